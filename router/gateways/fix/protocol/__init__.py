"""FIX 4.2 as bytes: tags, the data dictionary, framing and parsing."""
