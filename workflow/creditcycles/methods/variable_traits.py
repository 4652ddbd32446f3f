"""What a model file's equations and labels say of how each variable is measured.

A simulation keeps this beside its variables' names, so that a figure can choose between percent, points and levels
without the file.
"""

import json
from collections.abc import Iterator
from functools import lru_cache

from creditcycles.equations.expressions import Call, Expression, Name, names_in, operand, walk
from creditcycles.equations.model_file import ModelFile


def _terms(expression: Expression) -> Iterator[Expression]:
    """Of a sum, without their signs."""
    if isinstance(expression, Call) and expression.function in ("+", "minus"):
        for argument in expression.arguments:
            yield from _terms(argument)
    else:
        yield expression


def _exponents(file: ModelFile) -> Iterator[Expression]:
    sides = [side for equation in file.equations for side in (equation.left, equation.right)]
    for expression in (*sides, *file.shorthands.values()):
        for part in walk(expression):
            exponent = operand(part, "exp")
            if exponent is not None:
                yield exponent


def _logs(file: ModelFile) -> set[str]:
    """The variables that stand as y does in exp(y), in exp(y - c), or in y = log(Y) - log(Ybar).

    A constant in the exponent speaks against it: debt is a level in the premium exp(d - dbar).
    """
    moving = {*file.variables, *file.shocks}
    logs: set[str] = set()
    for exponent in _exponents(file):
        terms = list(_terms(exponent))
        if all(moving.intersection(names_in(term)) for term in terms):
            logs.update(term.name for term in terms if isinstance(term, Name))
    for equation in file.equations:
        is_a_sum_of_logs = all(operand(term, "log") is not None for term in _terms(equation.right))
        if isinstance(equation.left, Name) and is_a_sum_of_logs:
            logs.add(equation.left.name)
    return logs


def _without_a_scale(file: ModelFile) -> set[str]:
    """Multipliers, which are zero where their constraint is slack, and lifetime utility, whose zero is arbitrary."""
    names = set()
    for equation in file.equations:
        if equation.bounds and 0.0 in (equation.bounds.lower, equation.bounds.upper):
            names.add(equation.bounds.variable)
        if isinstance(equation.left, Name) and (equation.right == 0.0 or "welfare" in equation.tags):
            names.add(equation.left.name)
    return names


@lru_cache(maxsize=16)
def traits(file: ModelFile) -> str:
    """As JSON, which `report/scales.py` reads.

    `units` are those that the file declares. `logs` are the variables that are logarithms, and `unscaled` those of
    which a percentage means nothing. The `doubtful` may be logarithms or percentages already.
    """
    logs = _logs(file)
    unscaled = _without_a_scale(file)
    in_an_exponent = {name for exponent in _exponents(file) for name in names_in(exponent)}
    doubtful = set(file.variables) if file.is_linear else in_an_exponent - logs
    found = {
        "units": {name: each.labels["unit"] for name, each in file.variables.items() if each.labels.get("unit")},
        "logs": [name for name in file.variables if name in logs],
        "unscaled": [name for name in file.variables if name in unscaled],
        "doubtful": [name for name in file.variables if name in doubtful],
    }
    return json.dumps(found)
