"""What is derived from a solution in the same way for any paper."""
