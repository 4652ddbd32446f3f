"""What rules out a piecewise-linear solution, or makes it doubtful, in words."""

from collections.abc import Iterator

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.constraints import as_text, constraints
from creditcycles.equations.expressions import Call, Expression, Name, walk
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period
from creditcycles.methods.local.caveats import RANDOM_RESULTS
from creditcycles.methods.piecewise.planner import Planner
from creditcycles.methods.piecewise.uniqueness import another_path

BEYOND_THE_STEADY_STATE = (*RANDOM_RESULTS, "path*", "policy")
NOT_UNIQUE = "Paths are not unique."
_INEQUALITIES = ("<", ">", "<=", ">=")
_OTHER_SWITCHES = ("abs", "sign", *_INEQUALITIES)


def _stated_conditions(file: ModelFile) -> Iterator[tuple[str, Expression]]:
    """Those of occbin_constraints, with their constraints' names."""
    for name, regime in file.regimes.items():
        yield name, regime.bind
        if regime.relax is not None:
            yield name, regime.relax


def require_inequalities(file: ModelFile) -> None:
    for name, condition in _stated_conditions(file):
        if not (isinstance(condition, Call) and condition.function in _INEQUALITIES):
            raise file.place.error(
                f"the constraint {name} has the condition `{as_text(condition)}`, and method: piecewise needs one "
                "inequality, such as `mu < 0`."
            )


def _moves(part: Expression, file: ModelFile) -> bool:
    if isinstance(part, Name):
        if part.name in file.shorthands:
            return _moves(file.shorthands[part.name], file)
        return part.name not in file.parameters
    if not isinstance(part, Call) or part.function == "steady_state":
        return False
    return any(_moves(each, file) for each in part.arguments)


def _is_linear(part: Expression, file: ModelFile) -> bool:
    if isinstance(part, Name) and part.name in file.shorthands:
        return _is_linear(file.shorthands[part.name], file)
    if not isinstance(part, Call) or not _moves(part, file):
        return True
    if part.function == "*" and sum(_moves(each, file) for each in part.arguments) > 1:
        return False
    return part.function in ("+", "minus", "*") and all(_is_linear(each, file) for each in part.arguments)


def of_the_file(file: ModelFile) -> Iterator[Caveat]:
    for constraint in constraints(file):
        if constraint.caveat:
            yield Caveat(constraint.caveat, ("*binding*",))
    for name, condition in _stated_conditions(file):
        assert isinstance(condition, Call)
        if not all(_is_linear(side, file) for side in condition.arguments):
            yield Caveat(
                f"The condition `{as_text(condition)}` of '{name}' is linearised like the equations. Dynare tests it "
                "as it is written, so its path may differ. Give its nonlinear part a variable, and the two agree.",
                BEYOND_THE_STEADY_STATE,
            )

    system = one_period(file)
    regime_switches = {Name(name) for name in system.shocks[len(file.shocks) :]}
    for title, residual in zip(system.titles, system.residuals, strict=True):
        for part in walk(residual):
            is_switch = isinstance(part, Call) and part.function in _OTHER_SWITCHES
            if is_switch and _moves(part, file) and regime_switches.isdisjoint(walk(part)):
                yield Caveat(
                    f"In {title}, `{as_text(part)}` stays as it is in the steady state. Only max, min, mcp tags and "
                    "occbin_constraints switch, so write it with one of those.",
                    BEYOND_THE_STEADY_STATE,
                )
                break


def of_uniqueness(planner: Planner) -> Iterator[Caveat]:
    if planner.constraints:
        in_the_steady_state = np.zeros((1, len(planner.first_order)))
        other = another_path(planner, in_the_steady_state)
        if other is not None:
            yield Caveat(f"{NOT_UNIQUE} Even in the steady state with no shock, {other}", BEYOND_THE_STEADY_STATE)
