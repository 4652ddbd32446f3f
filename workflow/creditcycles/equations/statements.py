"""Carrying out a file's statements, which give its parameters, starting values and shocks their numbers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from creditcycles.equations.expressions import Evaluator, evaluator, names_in
from creditcycles.equations.model_file import ModelFile, Statement

Values = dict[str, float]


@dataclass
class Setup:
    values: Values  # of parameters, variables and shocks, as they last stood
    start: Values | None = None  # the same before endval
    end: Values | None = None  # the same before they were moved to rest, if the file itself does not do that
    is_steady: bool = False  # whether `steady` came after the last assignment
    history: dict[tuple[str, int], float] = field(default_factory=dict)
    stderr: Values = field(default_factory=dict)
    pairs: dict[tuple[str, ...], tuple[str, float]] = field(default_factory=dict)  # a covariance or a correlation
    chains: dict[str, dict[str, dict[tuple[int, int], float]]] = field(
        default_factory=dict
    )  # by number, field and cell
    timed: list[tuple[Statement, float]] = field(default_factory=list)
    qz_criterium: float | None = None


@lru_cache(maxsize=16)
def _steps(file: ModelFile, for_sizes: bool) -> list[tuple[Statement, Evaluator]]:
    """Without each `steady` whose result nothing reads: the last steady state is found in any case."""
    # A closed form needs no earlier steady state, unless the path starts from that one.
    starts_there = file.closed_form is None or any(each.kind == "endval" for each in file.statements)
    steps, is_read = [], file.has_path and starts_there and not for_sizes
    needed = set[str]()  # by the shocks' sizes
    for statement in reversed(file.statements):
        is_idle = for_sizes and statement.kind == "set" and not is_read and statement.names[0] not in needed
        if not is_idle and (statement.kind != "steady" or is_read):
            steps.append((statement, evaluator(statement.value)))
            needed.update(names := names_in(statement.value))
            is_read |= any(name in file.variables or name in file.calibrated for name in names)
    return steps[::-1]


@lru_cache(maxsize=16)
def _unset(file: ModelFile) -> Values:
    return dict.fromkeys(file.parameters, math.nan) | dict.fromkeys([*file.variables, *file.shocks], 0.0)


def carry_out(
    file: ModelFile, overrides: Mapping[str, float], steady: Callable[[Values], object], *, for_sizes: bool = False
) -> Setup:
    """An override replaces each assignment of its parameter. `steady` moves the variables to their steady state.

    With `for_sizes`, what the shocks' sizes do not depend on is left out.
    """
    setup = Setup(_unset(file).copy(), qz_criterium=file.qz_criterium)
    values = setup.values
    for statement, evaluate in _steps(file, for_sizes):
        kind, names = statement.kind, statement.names
        if kind == "set":
            name = names[0]
            values[name] = overrides[name] if name in overrides else evaluate(values)
            setup.is_steady = False
        elif kind == "steady":
            steady(values)
            setup.is_steady = True
        elif kind == "endval":
            setup.start = dict(values)
        elif kind == "history":
            setup.history[names[0], statement.periods[0]] = evaluate(values)
        elif kind == "stderr":
            setup.stderr[names[0]] = evaluate(values)
        elif kind == "variance":
            setup.stderr[names[0]] = math.sqrt(variance) if (variance := evaluate(values)) >= 0 else math.nan
        elif kind in ("covariance", "correlation"):
            setup.pairs[tuple(sorted(names))] = kind, evaluate(values)
        elif kind == "chain":
            fields = setup.chains.setdefault(names[0], {})
            if statement.periods == (0, 0):
                fields[names[1]] = {}
            fields[names[1]][statement.periods] = evaluate(values)
        elif kind == "overwrite":
            are_surprises = names == ("surprise",)
            setup.timed = [each for each in setup.timed if (each[0].kind == "surprise") != are_surprises]
            if names == ("foreseen",):
                setup.stderr, setup.pairs = {}, {}
        else:
            setup.timed.append((statement, evaluate(values)))
    return setup
