"""One period's equations and their derivatives, as machine code."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from creditcycles.equations.expressions import Expression, Name, names_in
from creditcycles.equations.recursive.form import RecursiveForm, expected
from creditcycles.equations.symbolic import native, symbolic, symbols_for
from creditcycles.numerics.arrays import IntArray
from creditcycles.numerics.native import Native


class WithSlopes(NamedTuple):
    function: Native  # the values, and then those of their derivatives that are not always zero
    rows: IntArray  # the value of each derivative
    columns: IntArray  # the input that it is taken by


class PeriodFunctions(NamedTuple):
    """Both take one vector: the unknowns, the expectations, the exogenous variables, the states and the constants."""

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


def _symbols(form: RecursiveForm) -> dict[Expression, Any]:
    """In the order of the functions' inputs."""
    varied = [*map(Name, form.unknowns), *_expectations(form)]
    lags = [Name(name, -1) for name in form.states]
    given = [*map(Name, form.exogenous), *lags, *map(Name, constants_of(form))]
    return symbols_for([*varied, *given])


def _with_slopes(form: RecursiveForm, expressions: Sequence[Expression], varied: int) -> WithSlopes:
    """The slopes are in the first `varied` inputs."""
    symbols = _symbols(form)
    inputs = list(symbols.values())
    values = [symbolic(each, symbols) for each in expressions]

    rows = []
    columns = []
    slopes = []
    for row, value in enumerate(values):
        used = value.free_symbols
        for column, symbol in enumerate(inputs[:varied]):
            if symbol in used:
                rows.append(row)
                columns.append(column)
                slopes.append(value.diff(symbol))
    return WithSlopes(native(inputs, [*values, *slopes]), np.array(rows, int), np.array(columns, int))


@lru_cache(maxsize=16)
def functions_of(form: RecursiveForm) -> PeriodFunctions:
    symbols = _symbols(form)
    residuals = _with_slopes(form, form.residuals, varied=len(form.unknowns) + len(form.terms))
    return PeriodFunctions(
        residuals_and_slopes=residuals.function,
        terms=native(list(symbols.values()), [symbolic(each, symbols) for each in form.terms]),
        slope_rows=residuals.rows,
        slope_columns=residuals.columns,
    )


@lru_cache(maxsize=16)
def terms_with_slopes(form: RecursiveForm) -> WithSlopes:
    """In the unknowns. The function takes the same vector as those of `functions_of`."""
    return _with_slopes(form, form.terms, varied=len(form.unknowns))
