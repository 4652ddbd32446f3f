"""The global solution of a small model, by time iteration on its expectations.

shocks → start → box → refinement, which repeats: placement → iteration (of `period`) → long_run
"""
