"""Numerical methods, each written once. No economics."""
