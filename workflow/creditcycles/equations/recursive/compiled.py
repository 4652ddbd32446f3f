"""One period's equations and their derivatives, as machine code."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from creditcycles.equations.expressions import Name, names_in
from creditcycles.equations.recursive.form import RecursiveForm, expected
from creditcycles.equations.symbolic import native, symbolic, symbols_for
from creditcycles.numerics.arrays import IntArray
from creditcycles.numerics.native import Native


class PeriodFunctions(NamedTuple):
    """Both take one vector: the unknowns, the expectations, the chain's values, the states and the constants."""

    residuals_and_slopes: Native  # the residuals, and then those of their derivatives that are not always zero
    terms: Native
    slope_rows: IntArray  # the residual of each derivative
    slope_columns: IntArray  # the input that it is taken by: an unknown or an expectation


def _expectations(form: RecursiveForm) -> list[Name]:
    return [expected(position) for position in range(len(form.terms))]


def constants_of(form: RecursiveForm) -> tuple[str, ...]:
    moving = {*form.unknowns, *form.exogenous, *(each.name for each in _expectations(form))}
    used = {name for each in (*form.residuals, *form.terms) for name in names_in(each)}
    return tuple(sorted(used - moving))


@lru_cache(maxsize=16)
def functions_of(form: RecursiveForm) -> PeriodFunctions:
    varied = [*map(Name, form.unknowns), *_expectations(form)]
    lags = [Name(name, -1) for name in form.states]
    given = [*map(Name, form.exogenous), *lags, *map(Name, constants_of(form))]
    symbols = symbols_for([*varied, *given])
    inputs = list(symbols.values())
    residuals = [symbolic(each, symbols) for each in form.residuals]

    rows = []
    columns = []
    slopes = []
    for row, residual in enumerate(residuals):
        used = residual.free_symbols
        for column, symbol in enumerate(inputs[: len(varied)]):
            if symbol in used:
                rows.append(row)
                columns.append(column)
                slopes.append(residual.diff(symbol))

    return PeriodFunctions(
        residuals_and_slopes=native(inputs, [*residuals, *slopes]),
        terms=native(inputs, [symbolic(each, symbols) for each in form.terms]),
        slope_rows=np.array(rows, int),
        slope_columns=np.array(columns, int),
    )
