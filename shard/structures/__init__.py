"""The containers that make the rules fast."""
