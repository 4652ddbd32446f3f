"""How many paths stand behind a response. Both the simulation and the forecast of its cost ask."""

from creditcycles.methods import sampled

_PRECISE_PERIODS = 100  # longer responses get fewer paths, so that they take no longer


def response_starts(simulated_periods: int, periods: int) -> int:
    usual = simulated_periods // sampled.PERIODS_PER_RESPONSE
    return max(usual * _PRECISE_PERIODS // max(periods, _PRECISE_PERIODS), sampled.HISTORIES)
