"""What the two global solvers share: a model in recursive form with its numbers, and the solve of one period."""
