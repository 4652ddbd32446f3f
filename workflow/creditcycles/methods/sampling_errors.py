"""Standard errors from independent parts of a simulation, and their labels."""

import math

from creditcycles.declarations.labels import Labels
from creditcycles.methods.labelling import COMMON_RESULTS
from creditcycles.methods.protocol import Arrays
from creditcycles.methods.sampled import ESTIMATED
from creditcycles.numerics.arrays import FloatArray

ERROR_LABELS: Labels = {
    "sampling_error": ("largest sampling error of a mean", "standard deviations", ()),
    **{f"{name}_error": (f"sampling error of {name}", *COMMON_RESULTS[name][1:]) for name in ESTIMATED},
}


def standard_error(estimates: FloatArray) -> FloatArray:
    """That of the mean of independent estimates, which lie along the first axis."""
    return estimates.std(axis=0, ddof=1) / math.sqrt(len(estimates))


def largest_sampling_error(arrays: Arrays) -> float:
    """Among the means, in standard deviations."""
    moves = arrays["sd"] > 0
    return float((arrays["mean_error"][moves] / arrays["sd"][moves]).max(initial=0))
