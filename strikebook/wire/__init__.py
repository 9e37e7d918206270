"""The wire format: fields, fixed-width records, frames and the links that carry them."""
