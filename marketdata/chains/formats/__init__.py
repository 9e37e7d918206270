"""From a file's bytes to tables of cells: compression, encodings, delimited text and JSON."""
