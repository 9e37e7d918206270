"""Commands and events as fixed-width binary records: reading, writing, packing and digesting them."""
