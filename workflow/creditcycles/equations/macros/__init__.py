"""Dynare's macro processor, which turns a file into plain lines before they are read."""
