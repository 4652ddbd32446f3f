"""How far each of a model's equations is from holding, as a pure number.

An equation's error is its expected residual, divided by the largest |slope × level| among its variables. So 0.001 says
that the variable which weighs most in it would have to move by 0.1% for it to hold. Multiplying the equation by
anything, or changing a variable's units, leaves that as it is.

A constraint is a complementarity condition, min(a, b) = 0, and each side is measured by its own yardstick.
R = max(1, Rn) is read as min(R − 1, R − Rn) = 0.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from creditcycles.equations.constraints import constraints, in_plain_units, is_kink
from creditcycles.equations.expressions import Call, Expression, Name, call, operand, walk
from creditcycles.equations.plain_kinks import terms_of
from creditcycles.equations.recursive.expectations import looks_ahead
from creditcycles.equations.scanner import Place
from creditcycles.equations.symbolic import interpreted
from creditcycles.model.compiled import Formulas
from creditcycles.model.linearisation import natural_scale
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import BoolArray, FloatArray

_LEAST_LEVEL = 1e-6  # of a variable's natural size, so that rounding is never divided by rounding
_PASSES_OVER_REGIMES = 2  # since the regime of one constraint may decide that of another


class Levels(NamedTuple):
    """The variables of the one-period system, with the auxiliary ones, around each of some states."""

    last: FloatArray  # (state, variable)
    today: FloatArray  # (state, variable)
    shocks: FloatArray  # (state, shock): today's
    tomorrow: FloatArray  # (state, node, variable)
    weights: FloatArray  # (state, node)


class _Kink(NamedTuple):
    """min(first, second) or max(first, second)."""

    function: str
    first: "Expression | _Kink"
    second: "Expression | _Kink"


def _as_complementarity(part: Expression, sign: int = 1, beside: Sequence[Expression] = ()) -> Expression | _Kink:
    """`sign` times the part, plus the terms `beside` it, which are moved inside any kink that stands alone.

    A kink with a lead stands alone only if all that is added to it is known today: see `recursive.kinks`.
    """
    terms = list(terms_of(part, sign))
    signed = [each.value if each.sign > 0 else call("minus", each.value) for each in terms]
    for position, term in enumerate(terms):
        others = [*signed[:position], *signed[position + 1 :]]
        if isinstance(term.value, Call) and is_kink(term.value) and not any(map(looks_ahead, others)):
            is_min = (term.value.function == "min") == (term.sign > 0)
            first, second = (_as_complementarity(each, term.sign, [*beside, *others]) for each in term.value.arguments)
            return _Kink("min" if is_min else "max", first, second)
    return call("+", 0.0, *beside, *signed)


def _sides(tree: Expression | _Kink) -> Iterator[Expression]:
    if isinstance(tree, _Kink):
        yield from _sides(tree.first)
        yield from _sides(tree.second)
    else:
        yield tree


def _added_names(part: Expression, signs: Collection[int]) -> set[str]:
    """Those that are a whole summand of the part, with one of these signs."""
    return {each.value.name for each in terms_of(part) if isinstance(each.value, Name) and each.sign in signs}


def _logs_and_net_rates(residuals: Sequence[Expression]) -> tuple[set[str], set[str]]:
    """The names that the equations use as exp(x), and those that they use as 1 + x."""
    logs: set[str] = set()
    net_rates: set[str] = set()
    for residual in residuals:
        for part in walk(residual):
            exponent = operand(part, "exp")
            if exponent is not None:
                logs |= _added_names(exponent, signs=(1, -1))
            if isinstance(part, Call) and part.function == "+" and 1.0 in part.arguments:
                net_rates |= {each.name for each in part.arguments if isinstance(each, Name)}
    return logs, net_rates


class ScaledResiduals:
    """Of the equations in `rows`."""

    def __init__(self, model: Model, rows: Sequence[int]) -> None:
        steady = model.steady_state
        system = steady.model.system
        layout = steady.model.layout
        self._steady = steady
        self._size = len(system.variables)
        self._first_switch = 3 * self._size + len(model.file.shocks)
        self._least_level = _LEAST_LEVEL * natural_scale(steady)
        logs, net_rates = _logs_and_net_rates(system.residuals)
        self._is_log = np.array([name in logs for name in system.variables])
        self._is_net_rate = np.array([name in net_rates for name in system.variables])

        self._trees: list[Expression | _Kink] = []
        for row in rows:
            residual = in_plain_units(system, row)
            # An auxiliary variable stands for a whole term, with any kink inside it.
            is_whole_term = row >= len(model.file.variables)
            self._trees.append(residual if is_whole_term else _as_complementarity(residual))

        # For each entry of occbin_constraints: the equations that it switches, and what is positive in either regime.
        switches = system.shocks[len(model.file.shocks) :]
        self._regimes = [each for each in constraints(model.file) if each.kink is None]
        self._switched = []
        for name in switches:
            holds_it = [Name(name) in walk(system.residuals[row]) for row in rows]
            self._switched.append(np.flatnonzero(holds_it))

        places: dict[Expression, Place] = {}
        of_constraints: list[Expression] = []
        for position, (row, tree) in enumerate(zip(rows, self._trees, strict=True)):
            places |= dict.fromkeys(_sides(tree), system.places[row])
            if isinstance(tree, _Kink) or any(position in each for each in self._switched):
                of_constraints += _sides(tree)
        for regime in self._regimes:
            places |= dict.fromkeys([regime.multiplier, regime.slack], regime.place)
            of_constraints += [regime.multiplier, regime.slack]
        self._columns = {side: column for column, side in enumerate(places)}
        self._is_of_a_constraint = np.array([side in of_constraints for side in places])
        self._formulas = Formulas(layout, list(places), list(places.values()))
        self._values = interpreted(layout.inputs, self._formulas.values)
        self._slopes = interpreted(layout.inputs, self._formulas.derivatives)

    def _inputs(self, levels: Levels, tomorrow: FloatArray, binds: BoolArray) -> FloatArray:
        """(state, node, input), with `tomorrow` as (state, node, variable) and the regimes as (state, regime)."""
        size = self._size
        inputs = np.tile(self._steady.inputs, (*tomorrow.shape[:2], 1))
        inputs[..., :size] = levels.last[:, None]
        inputs[..., size : 2 * size] = levels.today[:, None]
        inputs[..., 2 * size : 3 * size] = tomorrow
        inputs[..., 3 * size : self._first_switch] = levels.shocks[:, None]
        inputs[..., self._first_switch : self._first_switch + binds.shape[1]] = binds[:, None]
        return inputs

    def _sizes(self, today: FloatArray, usual: FloatArray) -> FloatArray:
        """(state, variable): the level by which each slope is multiplied. `usual` is the mean absolute level.

        One that passes through zero keeps its usual size. A log counts as the level that it is the log of, and a net
        rate as the gross one, so that these ways to write a model give the same errors.
        """
        sizes = np.maximum(np.abs(today), np.maximum(usual, self._least_level))
        sizes = np.where(self._is_net_rate, np.maximum(sizes, np.abs(1 + today)), sizes)
        return np.where(self._is_log, 1.0, sizes)

    def _yardsticks(self, inputs: FloatArray, sizes: FloatArray) -> FloatArray:
        """(state, side): the largest |slope × level| in today's and next period's variables, at `inputs`."""
        count = len(inputs)
        derivatives = np.abs(np.reshape(self._slopes(inputs), (count, -1)))
        slopes = np.zeros((count, len(self._columns), self._size))
        for entry, (side, column) in enumerate(zip(self._formulas.rows, self._formulas.columns, strict=True)):
            date, variable = divmod(column, self._size)
            if date in (1, 2):
                slopes[:, side, variable] = np.maximum(slopes[:, side, variable], derivatives[:, entry])
        yardsticks = (slopes * sizes[:, None]).max(axis=2)

        # A multiplier is zero while its constraint is slack, and so may a debt be at its limit. So a side with one
        # variable is measured by what it does elsewhere: the size at which it would weigh most in some other equation.
        variable_counts = np.count_nonzero(slopes, axis=2)
        is_informative = ~self._is_of_a_constraint & (variable_counts > 1)
        shares = np.where(is_informative[..., None], slopes / yardsticks[..., None], 0).max(axis=1)
        weighty_sizes = np.where(shares > 0, 1 / shares, sizes)
        is_lone = self._is_of_a_constraint & (variable_counts == 1)
        return np.where(is_lone, (slopes * weighty_sizes[:, None]).max(axis=2), yardsticks)

    def _scaled_sides(
        self, levels: Levels, tomorrow: FloatArray, weights: FloatArray, binds: BoolArray, sizes: FloatArray
    ) -> FloatArray:
        """(state, side): each one's mean over the nodes, in its own yardstick."""
        inputs = self._inputs(levels, tomorrow, binds)
        values = np.reshape(self._values(inputs.reshape(-1, inputs.shape[-1])), (*weights.shape, -1))
        means = np.einsum("sn,snv->sv", weights, values)
        yardsticks = self._yardsticks(np.einsum("sn,sni->si", weights, inputs), sizes)
        return np.where(means == 0, 0, means / yardsticks)

    def _combined(self, tree: Expression | _Kink, sides: FloatArray) -> FloatArray:
        if not isinstance(tree, _Kink):
            return sides[:, self._columns[tree]]
        choose = np.minimum if tree.function == "min" else np.maximum
        return choose(self._combined(tree.first, sides), self._combined(tree.second, sides))

    def _errors(self, sides: FloatArray, binds: BoolArray) -> FloatArray:
        """(state, equation). A regime whose own condition fails counts against the equations that it switches."""
        errors = np.abs(np.column_stack([self._combined(tree, sides) for tree in self._trees]))
        for position, regime in enumerate(self._regimes):
            multiplier = sides[:, self._columns[regime.multiplier]]
            slack = sides[:, self._columns[regime.slack]]
            shortfall = -np.where(binds[:, position], multiplier, slack)
            # A condition that joins several comparisons has no slope. It is left to the equations to judge.
            shortfall[np.isinf(shortfall)] = 0
            switched = self._switched[position]
            errors[:, switched] = np.maximum(errors[:, switched], shortfall[:, None])
        return errors

    def _best_regimes(self, levels: Levels, sizes: FloatArray) -> BoolArray:
        """(state, regime): for each entry of occbin_constraints, whether the levels fit better with it binding."""
        count = len(levels.today)
        expected = np.einsum("sn,snv->sv", levels.weights, levels.tomorrow)[:, None]
        binds = np.zeros((count, len(self._regimes)), bool)
        for _ in range(_PASSES_OVER_REGIMES):
            for position, switched in enumerate(self._switched):
                worst = {}
                for choice in (False, True):
                    binds[:, position] = choice
                    sides = self._scaled_sides(levels, expected, np.ones((count, 1)), binds, sizes)
                    worst[choice] = self._errors(sides, binds)[:, switched].max(axis=1, initial=0)
                binds[:, position] = worst[True] < worst[False]
        return binds

    def errors(self, levels: Levels, usual: FloatArray) -> FloatArray:
        """(state, equation), and NaN where an equation is undefined. `usual` is each variable's mean absolute level."""
        with np.errstate(all="ignore"):
            sizes = self._sizes(levels.today, usual)
            binds = self._best_regimes(levels, sizes)
            sides = self._scaled_sides(levels, levels.tomorrow, levels.weights, binds, sizes)
            return self._errors(sides, binds)
