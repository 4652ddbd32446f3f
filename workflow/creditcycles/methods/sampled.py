"""What the methods share whose moments come from a simulation: its keys, and its sampling errors."""

import math
from collections.abc import Iterator, Mapping

from creditcycles.declarations.caveats import Caveat
from creditcycles.errors import ParameterError
from creditcycles.methods.protocol import Option

USUAL_LENGTH = 100_000  # periods of the simulation
HISTORIES = 40  # into which it is divided
PERIODS_PER_RESPONSE = 200  # a response starts from one simulated state in this many
MOST_SIMULATED_NUMBERS = 10**8  # periods times variables, or 800 MB
_SHORTEST_HISTORY = 50
_IMPRECISE = 0.1  # the sampling error of a mean, in standard deviations

# The results that have a sampling error beside them, under a name such as sd_error.
ESTIMATED = ("mean", "sd", "autocorrelation", "correlation", "binding_frequency", "irf", "irf_negative")

OPTIONS: Mapping[str, Option] = {
    "seed": Option(int, 0, "seed of the simulated shocks", stage="simulation", bounds={"ge": 0}),
    "simulated_periods": Option(
        int,
        USUAL_LENGTH,
        "length of the simulation behind the moments and the responses",
        unit="periods",
        stage="simulation",
        bounds={"ge": _SHORTEST_HISTORY * HISTORIES, "le": MOST_SIMULATED_NUMBERS},
    ),
}


def history_length(simulated_periods: int) -> int:
    return math.ceil(simulated_periods / HISTORIES)


def require_short_simulation(variables: int, length: int) -> None:
    longest = MOST_SIMULATED_NUMBERS // variables
    if length > longest:
        raise ParameterError(
            f"simulated_periods is {length:,}, and with {variables:,} variables it can be up to {longest:,}. "
            "For more precision, sweep over the seed and take the mean."
        )


def caveats_of_precision(sampling_error: float, affected: tuple[str, ...]) -> Iterator[Caveat]:
    if sampling_error > _IMPRECISE:
        yield Caveat(
            f"The sampling error of a mean is up to {sampling_error:.2f} standard deviations. Raise simulated_periods.",
            affected,
        )
