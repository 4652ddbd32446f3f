"""What is derived from a solution."""
