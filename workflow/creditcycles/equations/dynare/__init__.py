"""Dynare's own statements: declarations, blocks, commands and their options."""
