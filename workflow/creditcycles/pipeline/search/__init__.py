"""Searches over a model's keys, which solve it many times: the fit to targets, and the best value of an objective."""
