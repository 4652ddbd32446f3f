"""Paths of any solution after given shocks, from a given start, or through given targets. They serve `cc.path`."""
