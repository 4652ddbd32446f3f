"""MATLAB's functions of numbers that a file may use outside its equations, where no derivative is needed."""

import math
import sys
from collections.abc import Callable


def _normal_quantile(probability: float, mean: float = 0.0, sd: float = 1.0) -> float:
    # Few files need this module, and it is slow to import.
    from statistics import NormalDist

    return mean + sd * NormalDist().inv_cdf(probability)


def _lognormal_distribution(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return math.erfc((mean - math.log(x)) / (sd * math.sqrt(2))) / 2 if x else 0.0


def _lognormal_density(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return math.exp(-(((math.log(x) - mean) / sd) ** 2) / 2) / (x * sd * math.sqrt(math.tau)) if x else 0.0


def _round(x: float) -> float:
    """Halves go away from zero, where Python's go to the even number."""
    return math.copysign(math.floor(abs(x) + 0.5), x)


def _root(x: float, degree: float) -> float:
    if x < 0 and degree % 2 == 1:
        return -math.pow(-x, 1 / degree)
    return math.pow(x, 1 / degree)


def _is_multiple(x: float, y: float) -> bool:
    """As in MATLAB, a divisor that is no whole number is taken to be rounded, so 0.3 is a multiple of 0.1."""
    if y % 1 == 0 or not math.isfinite(y):
        return False
    quotient = x / y
    return math.isfinite(quotient) and abs(quotient - round(quotient)) < sys.float_info.epsilon * abs(quotient)


def _modulus(x: float, y: float) -> float:
    if y == 0:
        return x
    return 0.0 if _is_multiple(x, y) else x % y


def _remainder(x: float, y: float) -> float:
    return 0.0 if _is_multiple(x, y) else math.fmod(x, y)


SPECIAL_FUNCTIONS: dict[str, Callable[..., float]] = {
    "norminv": _normal_quantile,
    "logncdf": _lognormal_distribution,
    "lognpdf": _lognormal_density,
    "logninv": lambda *arguments: math.exp(_normal_quantile(*arguments)),
    "erfinv": lambda x: _normal_quantile((1 + x) / 2) / math.sqrt(2),
    "gamma": math.gamma,
    "gammaln": math.lgamma,
    "factorial": lambda n: math.gamma(n + 1),
    "log2": math.log2,
    "log1p": math.log1p,
    "expm1": math.expm1,
    "floor": lambda x: float(math.floor(x)),
    "ceil": lambda x: float(math.ceil(x)),
    "fix": lambda x: float(math.trunc(x)),
    "round": _round,
    "mod": _modulus,
    "rem": _remainder,
    "power": math.pow,
    "nthroot": _root,
    "atan2": math.atan2,
}
# How many arguments each takes.
SPECIAL_ARGUMENTS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(SPECIAL_FUNCTIONS, (1,)),
    **dict.fromkeys(["norminv", "logncdf", "lognpdf", "logninv"], (1, 3)),
    **dict.fromkeys(["mod", "rem", "power", "nthroot", "atan2"], (2,)),
}
