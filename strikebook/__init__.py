"""What a member's program imports."""
