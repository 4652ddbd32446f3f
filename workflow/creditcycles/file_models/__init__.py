"""A model file as a paper: its keys, its four stages, its queries and its exhibits."""
