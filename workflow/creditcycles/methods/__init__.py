"""The ways to solve a model file. Each has a folder, and `table.py` lists them."""
