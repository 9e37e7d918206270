"""FIX 4.2 as bytes: tags and their values, the data dictionary, framing, parsing and writing."""
