"""A model as one period's problem: given the states and what is expected of tomorrow, solve for today."""
