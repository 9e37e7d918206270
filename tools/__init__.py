"""What builds the project, and generates its derived files."""
