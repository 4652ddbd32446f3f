"""How many paths stand behind a response. Both the simulation and the forecast of its cost ask."""

from creditcycles.methods import sampled

_PERIODS_A_START = 50  # of the simulation, for each start of a response to one shock. Several shocks share them
_PRECISE_PERIODS = 100  # longer responses get fewer paths, so that they take no longer


def response_starts(simulated_periods: int, periods: int, shocks: int) -> int:
    usual = simulated_periods // (_PERIODS_A_START * max(shocks, 1))
    return max(usual * _PRECISE_PERIODS // max(periods, _PRECISE_PERIODS), sampled.HISTORIES)
