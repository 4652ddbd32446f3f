"""Slow, plain methods for the global models: the tests' independent check, and the benchmarks' baseline."""
