"""Steady states, first-order rules, moments and exact paths, for any model that is given as a file."""
