"""A model file with its values: the steady state, derivatives, the linear rule and exact paths."""
