"""The shocks that a model file describes: random draws of them, and a quadrature over next period's.

They are normal, but for those that the file states as a Markov chain. That chain is then the model, so every method is
judged under it, even one that was solved for normal shocks.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from creditcycles.declarations.solution import NamedRule, Step
from creditcycles.equations.recursive.processes import processes
from creditcycles.model.model import Model
from creditcycles.model.stated_chains import stated_chains
from creditcycles.numerics.arrays import FloatArray, IntArray
from creditcycles.numerics.distribution import stationary
from creditcycles.numerics.vector_chains import independent

_EVEN_NODES = 101  # for one shock. A kink then costs about 3e-4 of the change in slope over a standard deviation
_REACH = 5.0  # of those nodes, in standard deviations
_SOBOL_DOUBLINGS = 7  # for several shocks there are 2^7 points, and their mirror images
_NO_VARIANCE = 1e-7  # a singular value of the standardised shocks, beside 1
_NUDGE = 1e-4  # of the range of a chain's variable, for its slope by a shock
_ON_THE_CHAIN = 1e-9  # of that range
_MOST_NEWTON_STEPS = 12


class Outcomes(NamedTuple):
    """What happens in one period, in each of many economies."""

    normal: FloatArray  # (economy, shock), as deviations from the mean. Zero for a shock that a chain replaces
    chain_state: IntArray  # (economy). Always 0 if the file states no chain


def normal_quadrature(dimensions: int) -> tuple[FloatArray, FloatArray]:
    """Nodes (node, dimension) and weights (node) for independent standard normals, exact for cubics.

    Gauss–Hermite nodes are too far apart where a constraint bends the integrand. So one dimension gets the trapezoid
    rule, and more get antithetic Sobol points whose covariance is restored.
    """
    if dimensions == 0:
        return np.zeros((1, 0)), np.ones(1)
    if dimensions == 1:
        nodes = np.linspace(-_REACH, _REACH, _EVEN_NODES)[:, None]
        weights = np.exp(-(nodes[:, 0] ** 2) / 2)
    else:
        from scipy.stats import qmc  # late, since it is slow to load

        doublings = max(_SOBOL_DOUBLINGS, dimensions.bit_length() + 1)
        half = ndtri(qmc.Sobol(dimensions, rng=0).random_base2(doublings))
        nodes = np.concatenate([half, -half])
        weights = np.ones(len(nodes))
    weights /= weights.sum()
    covariance = (nodes.T * weights) @ nodes
    return np.linalg.solve(np.linalg.cholesky(covariance), nodes.T).T, weights


def _loadings(factor: FloatArray) -> FloatArray:
    """(independent normal, shock), with one row for each source of risk in the Cholesky `factor`."""
    sd = np.linalg.norm(factor, axis=1)
    standardised = factor / np.where(sd > 0, sd, 1)[:, None]
    directions, sizes, _ = np.linalg.svd(standardised)
    return (directions * sizes).T[sizes > _NO_VARIANCE] * sd


class ShockProcess:
    def __init__(self, model: Model) -> None:
        shocks = list(model.file.shocks)
        self._shocks = shocks
        self._mean = np.array([model.steady_state.setup.values[name] for name in shocks])

        stated = stated_chains(model)
        self._chain = independent([each.chain for each in stated])
        names = [name for each in stated for name in each.names]
        own_process = processes(model.steady_state.model.system)
        for name in names:
            if name not in own_process and name not in shocks:
                raise model.file.place.error(f"a chain is given for {name}, which follows no process of its own.")
        # A chain gives the level either of a shock, or of a variable that its own shock must then take there.
        self._chain_columns = {name: column for column, name in enumerate(names)}
        self._set_shocks = [name for name in names if name in shocks]
        self._steered = {name: shocks.index(own_process[name].shock) for name in names if name in own_process}
        self.replaced_rows = [own_process[name].row for name in self._steered]

        factor = model.shock_factor.copy()
        factor[[*self._steered.values(), *map(shocks.index, self._set_shocks)]] = 0
        self._loadings = _loadings(factor)
        self._nodes, self._weights = normal_quadrature(len(self._loadings))

    @property
    def has_chain(self) -> bool:
        return bool(self._chain_columns)

    @property
    def node_count(self) -> int:
        return len(self._nodes) * len(self._chain.states)

    def first(self, count: int, rng: np.random.Generator) -> Outcomes:
        """A period with no normal shock, and the chain in its long-run distribution."""
        chances = stationary(self._chain.transition) if self.has_chain else None
        chain_state = rng.choice(len(self._chain.states), count, p=chances)
        return Outcomes(np.zeros((count, len(self._shocks))), chain_state)

    def draw_after(self, today: Outcomes, rng: np.random.Generator) -> Outcomes:
        count = len(today.chain_state)
        normal = rng.standard_normal((count, len(self._loadings))) @ self._loadings
        running_sums = np.cumsum(self._chain.transition[today.chain_state], axis=1)
        chain_state = (rng.random((count, 1)) > running_sums[:, :-1]).sum(axis=1)
        return Outcomes(normal, chain_state)

    def nodes_after(self, today: Outcomes) -> tuple[Outcomes, FloatArray]:
        """Next period's outcomes, `node_count` for each economy in turn, and their weights (economy, node)."""
        count = len(today.chain_state)
        chain_size = len(self._chain.states)
        normal = np.tile(self._nodes @ self._loadings, (count * chain_size, 1))
        chain_state = np.tile(np.repeat(np.arange(chain_size), len(self._nodes)), count)
        weights = self._chain.transition[today.chain_state][:, :, None] * self._weights
        return Outcomes(normal, chain_state), weights.reshape(count, -1)

    def step(self, rule: NamedRule, states: FloatArray, outcomes: Outcomes) -> tuple[Step, FloatArray]:
        """The period in which these outcomes arrive, and the levels of the file's shocks (economy, shock) in it."""
        shocks = self._mean + outcomes.normal
        levels = self._chain.states[outcomes.chain_state]
        for name in self._set_shocks:
            shocks[:, self._shocks.index(name)] = levels[:, self._chain_columns[name]]
        if not self._steered:
            return self._step(rule, states, shocks), shocks
        return self._step_onto_the_chain(rule, states, shocks, levels), shocks

    def _step(self, rule: NamedRule, states: FloatArray, shocks: FloatArray) -> Step:
        return rule.step(states, shocks[:, [self._shocks.index(name) for name in rule.usual_shocks]])

    def _step_onto_the_chain(self, rule: NamedRule, states: FloatArray, shocks: FloatArray, levels: FloatArray) -> Step:
        """Changes `shocks`, by Newton's method, until the rule's processes have the chain's `levels`.

        A row that does not get there is NaN.
        """
        columns = [list(rule.variables).index(name) for name in self._steered]
        in_the_chain = [self._chain_columns[name] for name in self._steered]
        own_shocks = list(self._steered.values())
        wanted = levels[:, in_the_chain]
        spread = np.ptp(self._chain.states[:, in_the_chain], axis=0)
        spread[spread == 0] = 1

        for _ in range(_MOST_NEWTON_STEPS):
            today = self._step(rule, states, shocks)
            reached = today.values[:, columns]
            is_off = (np.abs(wanted - reached) > _ON_THE_CHAIN * spread).any(axis=1)
            if not is_off.any():
                return today
            slopes = np.empty((is_off.sum(), len(columns), len(own_shocks)))
            for position, shock in enumerate(own_shocks):
                nudge = _NUDGE * spread[position]
                nudged = shocks[is_off]
                nudged[:, shock] += nudge
                moved = self._step(rule, states[is_off], nudged).values[:, columns]
                slopes[:, :, position] = (moved - reached[is_off]) / nudge
            changes = np.linalg.pinv(np.nan_to_num(slopes)) @ (wanted - reached)[is_off, :, None]
            shocks[np.ix_(is_off, own_shocks)] += changes[:, :, 0]
        return today._replace(values=np.where(is_off[:, None], np.nan, today.values))
