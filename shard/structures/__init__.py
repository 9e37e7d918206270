"""The containers that make the rules fast. None of them knows a rule."""
