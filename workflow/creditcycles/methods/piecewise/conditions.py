"""A file's constraints as pushes on its equations, and the conditions that say when and how hard to push.

The reference regime is the one that holds in the steady state. Any other regime is the reference regime plus a push:

- A `max` becomes itself plus a push, and a `min` itself less one. The push is zero, or else just large enough to reach
  the other branch.
- An equation of `occbin_constraints` gets a push added to its `relax` version. The push is zero, or else just large
  enough for the `bind` version to hold.

A condition is an expression that is watched along a path. Its sign says whether a constraint should switch, or else
it must be zero in some regime.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from creditcycles.equations.constraints import Constraint, constraint_of, constraints, is_whole_equation
from creditcycles.equations.expressions import Call, Expression, Name, call, difference, substituted, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.methods.piecewise.regime_search import NONE, Rules
from creditcycles.model.compiled import Compiled
from creditcycles.numerics.arrays import IntArray


@dataclass(frozen=True, eq=False)
class PushedSystem:
    """Its rows are the model's equations and then its `candidates`. Its last shocks are the pushes.

    A kink has three candidates: the distance from its first branch, that from its second, and 1 if it takes the
    first. The steady state decides which distance is its condition.
    """

    compiled: Compiled
    rules: Rules
    kinks: list[Constraint]
    owners: list[Constraint]  # of each condition


def _push(position: int) -> Name:
    return Name(f"push {position}")


def _with_pushes(part: Expression, file: ModelFile) -> Expression:
    if not isinstance(part, Call):
        return part
    pushed = Call(part.function, tuple(_with_pushes(each, file) for each in part.arguments))
    constraint = constraint_of(file, part)
    if constraint is None:
        return pushed
    push = _push(constraints(file).index(constraint))
    return call("+", pushed, push) if part.function == "max" else difference(pushed, push)


def _candidates_of(constraint: Constraint, file: ModelFile) -> list[Expression]:
    kink = constraint.kink
    assert kink is not None
    value = 0.0 if is_whole_equation(kink, one_period(file), constraint.row) else _with_pushes(kink, file)
    first, second = (_with_pushes(each, file) for each in kink.arguments)
    if kink.function == "max":
        return [difference(value, first), difference(value, second), call(">", first, second)]
    return [difference(first, value), difference(second, value), call("<", first, second)]


def _padded(rows: list[list[int]]) -> IntArray:
    table = np.full((len(rows), max(map(len, rows), default=0)), NONE)
    for position, row in enumerate(rows):
        table[position, : len(row)] = row
    return table


@lru_cache(maxsize=16)
def pushed_system(file: ModelFile) -> PushedSystem:
    """The kinks have the first constraints, the first conditions and the first pushes, one each."""
    system = one_period(file)
    size = len(system.variables)
    every = constraints(file)
    residuals = [_with_pushes(each, file) for each in system.residuals[:size]]

    kinks = [each for each in every if each.kink is not None]
    candidates = [row for each in kinks for row in _candidates_of(each, file)]
    owners = list(kinks)
    enter = list(range(len(kinks)))
    involved = [[position] for position in enter]
    zeroed = [[NONE, position] for position in enter]

    def add_condition(expression: Expression, owner: Constraint) -> int:
        candidates.append(expression)
        owners.append(owner)
        return len(owners) - 1

    relax = []
    for constraint in every[len(kinks) :]:
        enter.append(add_condition(_with_pushes(constraint.slack, file), constraint))
        relax.append(add_condition(_with_pushes(constraint.multiplier, file), constraint))

    switches = {Name(name): len(kinks) + i for i, name in enumerate(system.shocks[len(file.shocks) :])}
    for row, residual in enumerate(residuals):
        present = [switch for switch in switches if switch in walk(residual)]
        if not present:
            continue
        versions = [NONE]
        for regime in range(1, 2 ** len(present)):
            settings = {switch: float(regime >> slot & 1) for slot, switch in enumerate(present)}
            versions.append(add_condition(substituted(residual, settings), every[switches[present[0]]]))
        residuals[row] = call("+", residual, _push(len(involved)))
        involved.append([switches[switch] for switch in present])
        zeroed.append(versions)

    # A kink returns to its reference branch when its own push would have to be negative.
    leave = [len(owners) + position for position in range(len(kinks))] + relax
    of_candidates = [each for each in kinks for _ in range(3)] + owners[len(kinks) :]
    extended = replace(
        system,
        shocks=[*system.shocks, *(_push(position).name for position in range(len(involved)))],
        residuals=residuals + candidates,
        titles=system.titles[:size] + [each.name for each in of_candidates],
        places=system.places[:size] + [each.place for each in of_candidates],
        static_rows={},
    )
    rules = Rules(np.array(enter, np.intp), np.array(leave, np.intp), _padded(involved), _padded(zeroed))
    return PushedSystem(Compiled(extended), rules, kinks, owners)
