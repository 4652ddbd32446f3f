"""What the rules ask, and the work of their jobs: a stage, a fit, a sweep or an exhibit. No paper by name."""
