"""What a model file's equations and labels say of how each variable is measured.

A simulation keeps this beside its variables' names, so that a figure can choose between percent, points and levels
without the file.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache

from creditcycles.equations.constraints import constraints
from creditcycles.equations.expressions import Call, Expression, Name, names_in, operand, walk
from creditcycles.equations.model_file import ModelFile


def _terms(expression: Expression) -> Iterator[Expression]:
    """Of a sum, without their signs."""
    if isinstance(expression, Call) and expression.function in ("+", "minus"):
        for argument in expression.arguments:
            yield from _terms(argument)
    else:
        yield expression


def _parts(file: ModelFile) -> Iterator[Expression]:
    sides = [side for equation in file.equations for side in (equation.left, equation.right)]
    for expression in (*sides, *file.shorthands.values()):
        yield from walk(expression)


def _exponents(file: ModelFile) -> Iterator[Expression]:
    for part in _parts(file):
        exponent = operand(part, "exp")
        if exponent is not None:
            yield exponent


def _is_a_sum_of_logs(expression: Expression) -> bool:
    return all(isinstance(term, Call) and term.function in ("log", "ln") for term in _terms(expression))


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
        if isinstance(equation.left, Name) and _is_a_sum_of_logs(equation.right):
            logs.add(equation.left.name)
    return logs


def _multiples_of_logs(file: ModelFile) -> set[str]:
    """The variables that stand as y does in y = 100*log(Y)."""
    names = set()
    for equation in file.equations:
        right = equation.right
        if isinstance(equation.left, Name) and isinstance(right, Call) and right.function == "*":
            factors = [each for each in right.arguments if not isinstance(each, float)]
            if len(factors) == 1 and _is_a_sum_of_logs(factors[0]):
                names.add(equation.left.name)
    return names


def _of_one_sign(file: ModelFile) -> set[str]:
    """The variables that stand as c does in 1/c or in c^(-sigma). The equations may have a root beyond zero too."""
    names = set()
    for part in _parts(file):
        base = operand(part, "over")
        if isinstance(part, Call) and part.function == "^":
            exponent = part.arguments[1]
            is_a_polynomial = isinstance(exponent, float) and exponent.is_integer() and exponent > 0
            base = None if is_a_polynomial else part.arguments[0]
        if isinstance(base, Name):
            names.add(base.name)
    return names


def _lifetime_utilities(file: ModelFile) -> set[str]:
    """What stands both today and tomorrow in an equation with the tag `welfare`, apart from consumption."""
    names = set()
    for equation in file.equations:
        if "welfare" in equation.tags:
            parts = {*walk(equation.left), *walk(equation.right)}
            goods = re.findall(r"\w+", equation.tags["welfare"])
            names |= {name for name in file.variables if {Name(name), Name(name, 1)} <= parts and name not in goods}
    return names


def _without_a_scale(file: ModelFile) -> set[str]:
    """Multipliers, which are zero where their constraint is slack, and lifetime utility, whose zero is arbitrary."""
    names = _lifetime_utilities(file)
    for constraint in constraints(file):
        if constraint.is_pair and isinstance(constraint.free, Name):
            names.add(constraint.free.name)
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
    which a percentage means nothing. The `doubtful` may be logarithms or percentages already, as the
    `multiples_of_logs` are. Those `of_one_sign` have no meaning beyond zero.
    """
    logs = _logs(file)
    unscaled = _without_a_scale(file)
    in_an_exponent = {name for exponent in _exponents(file) for name in names_in(exponent)}
    multiples_of_logs = _multiples_of_logs(file)
    of_one_sign = _of_one_sign(file)
    doubtful = set(file.variables) if file.is_linear else (in_an_exponent - logs) | multiples_of_logs
    found = {
        "units": {name: each.labels["unit"] for name, each in file.variables.items() if each.labels.get("unit")},
        "logs": [name for name in file.variables if name in logs],
        "unscaled": [name for name in file.variables if name in unscaled],
        "doubtful": [name for name in file.variables if name in doubtful],
        "multiples_of_logs": [name for name in file.variables if name in multiples_of_logs],
        "of_one_sign": [name for name in file.variables if name in of_one_sign],
    }
    return json.dumps(found)
