"""From tables of cells to quotes: what each column holds, and how symbols, dates and amounts are written."""
