"""The name of a Markov chain's field of probabilities."""

from creditcycles.equations.model_file import TRANSITION as TRANSITION
