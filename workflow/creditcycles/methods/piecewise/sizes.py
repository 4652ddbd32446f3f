"""How large a simulation is, what it costs, and the limits past which it is refused at once."""

import math

from creditcycles.declarations.schema import Cost
from creditcycles.equations.constraints import constraints
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.methods.sampled import HISTORIES, MOST_SIMULATED_NUMBERS, PERIODS_PER_RESPONSE

REACHES = (64, 256, 1024)  # periods within which every constraint must return. The next is tried if one is too short
CHECKED_AHEAD = 200  # further periods that the search looks at, as in Dynare. `tail.py` checks the rest

PRECISE_PERIODS = 100  # of a response. Later ones, when little is left of it, come from one state of each history

MOST_SWITCHES = 40  # constraints; and also equations that switch, of which occbin_constraints can give several to one
MOST_IN_ONE_EQUATION = 4  # entries of occbin_constraints, whose every combination is a version of that equation

_MEGABYTES_PER_NUMBER = 8e-6


def _switching_equations(file: ModelFile) -> dict[str, set[str]]:
    """By its name, the entries of occbin_constraints that each has versions for."""
    found: dict[str, set[str]] = {}
    for equation in file.equations:
        for tag in ("bind", "relax"):
            for name in filter(None, equation.tags.get(tag, "").split(",")):
                found.setdefault(equation.title, set()).add(name.strip())
    return found


def require_few_constraints(file: ModelFile) -> None:
    equations = _switching_equations(file)
    kinks = len(constraints(file)) - len(file.regimes)
    count = kinks + max(len(file.regimes), len(equations))
    if count > MOST_SWITCHES:
        raise file.place.error(
            f"the model has {count:,} constraints or equations that switch, and method: piecewise takes up to "
            f"{MOST_SWITCHES}. Write those that never switch as plain equations, or use method: linear."
        )
    for title, regimes in equations.items():
        if len(regimes) > MOST_IN_ONE_EQUATION:
            raise file.place.error(
                f"{title} has versions for {len(regimes)} constraints, and method: piecewise takes up to "
                f"{MOST_IN_ONE_EQUATION} in one equation. Give each constraint an equation of its own."
            )


def cost(file: ModelFile, periods: int, length: int) -> Cost:
    """The coefficients are fitted to measured times and sizes."""
    size = float(len(one_period(file).variables))
    shocks = len(file.shocks)
    count = min(len(constraints(file)), MOST_SWITCHES)
    kept = _MEGABYTES_PER_NUMBER * size * ((2 * shocks + 1) * periods + size)
    seconds = 2e-3 + 1e-7 * size**3
    megabytes = 10 + 8 * kept + 100 * _MEGABYTES_PER_NUMBER * size**2
    if count == 0:
        return Cost(seconds, megabytes, 2e-3 + kept)

    conditions = count + 2 * len(file.regimes)
    table = count * conditions * REACHES[0] * (REACHES[0] + CHECKED_AHEAD)
    simulated = min(length, MOST_SIMULATED_NUMBERS // len(file.variables)) if shocks else 0
    per_response = math.ceil(simulated / PERIODS_PER_RESPONSE) * min(periods, PRECISE_PERIODS) + HISTORIES * periods
    steps = simulated + (2 * shocks + 1) * per_response
    seconds_per_step = 2e-6 + 2e-8 * size * (1 + conditions) + 5e-7 * count * conditions
    seconds += 0.05 + steps * seconds_per_step
    megabytes += 100 + _MEGABYTES_PER_NUMBER * (3 * table + 3 * simulated * size)
    return Cost(seconds, megabytes, 2e-3 + kept)
