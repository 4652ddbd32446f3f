"""One period's equations and their derivatives, as machine code."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Name, names_in
from creditcycles.equations.recursive.form import Recursive, expected
from creditcycles.equations.symbolic import native, symbolic, symbols_for
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.native import Native


class Functions(NamedTuple):
    """Both take one vector: the unknowns, the expectations, the chain's values, the states and the constants."""

    system: Native  # the residuals, and then their derivatives by unknowns and expectations
    terms: Native
    rows: Array  # of each derivative
    columns: Array
    constants: tuple[str, ...]


def constants_of(form: Recursive) -> tuple[str, ...]:
    moving = {*form.unknowns, *form.exogenous, *(expected(i).name for i in range(len(form.terms)))}
    return tuple(sorted({name for each in (*form.residuals, *form.terms) for name in names_in(each)} - moving))


@lru_cache(maxsize=16)
def functions_of(form: Recursive) -> Functions:
    varied, constants = [*map(Name, form.unknowns), *map(expected, range(len(form.terms)))], constants_of(form)
    given = [*map(Name, form.exogenous), *(Name(name, -1) for name in form.states), *map(Name, constants)]
    symbols = symbols_for([*varied, *given])
    inputs, residuals = list(symbols.values()), [symbolic(each, symbols) for each in form.residuals]
    entries = [
        (row, column)
        for row, used in enumerate(each.free_symbols for each in residuals)
        for column in range(len(varied))
        if inputs[column] in used
    ]
    system = native(inputs, [*residuals, *(residuals[row].diff(inputs[column]) for row, column in entries)])
    terms = native(inputs, [symbolic(each, symbols) for each in form.terms])
    rows, columns = np.array(entries).T.copy()
    return Functions(system, terms, rows, columns, constants)
