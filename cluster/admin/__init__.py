"""The admin socket: a line of JSON in, a line of JSON out."""
