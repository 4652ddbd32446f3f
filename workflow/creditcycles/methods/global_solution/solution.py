"""A global solution as a `Solution`. Today's equations are solved afresh at each state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from creditcycles.analysis.queries import ROUNDING, States
from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.dynamics import Markov
from creditcycles.declarations.solution import Draws, Report, Step
from creditcycles.errors import ParameterError
from creditcycles.methods.global_solution import stored
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun, fine_mesh
from creditcycles.methods.global_solution.mesh_solver.many_periods import chain_paths
from creditcycles.methods.global_solution.mesh_solver.responses import innovations
from creditcycles.methods.global_solution.mesh_solver.rule import Rule
from creditcycles.methods.global_solution.stored import CHAIN
from creditcycles.numerics.arrays import Array, FloatArray
from creditcycles.words import listed

_BURN_IN = 20  # periods, which take a history off the nodes where it starts


def _chain_state(state: Mapping[str, Array], rule: Rule, mean: Array) -> Array:
    """The state of the chain that has the values given. Among several, it is the one nearest to the mean."""
    names, levels = rule.economy.form.exogenous, rule.economy.levels
    shape = next(iter(state.values())).shape
    fits = np.ones((*shape, len(levels)), bool)
    if CHAIN in state:
        fits &= States(dict(state), (), {}, set()).level(CHAIN, np.arange(len(levels)))[..., None] == np.arange(
            len(levels)
        )
    distance = (((levels - mean) / (levels.std(axis=0) + 1e-300)) ** 2).sum(axis=1)
    for name, values in zip(names, levels.T, strict=True):
        if name in state:
            allowed = np.unique(values.round(12))
            nearest = allowed[np.abs(state[name][..., None] - allowed).argmin(axis=-1)]
            if (is_off := np.abs(nearest - state[name]) > ROUNDING * np.ptp(allowed) / len(allowed) + 1e-12).any():
                shown = ", ".join(f"{each:.6g}" for each in allowed[:20])
                raise ParameterError(f"policy: {name} must be one of {shown}, not {state[name][is_off][0]}.")
            fits &= np.abs(values - nearest[..., None]) < 1e-11
    if not fits.any(axis=-1).all():
        raise ParameterError(
            f"policy: no state of the chain has these values of {listed(names)}. Give {CHAIN}, from 0 to "
            f"{len(levels) - 1}; the solution's chain_level has the values in each."
        )
    return np.where(fits, distance, np.inf).argmin(axis=-1)


@dataclass(frozen=True, eq=False)
class GlobalSolution:
    """Its one shock is the state of the Markov chain.

    If a state stands in for one that depends on tomorrow's shock, its value in each state of the chain follows the
    other states.
    """

    data: xr.Dataset
    simulation: xr.Dataset | None = None
    caveats: Sequence[Caveat] = ()

    @cached_property
    def rule(self) -> Rule:
        return stored.rule_of(self.data)

    @cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.rule, self.data["mean_state"].values[None])

    @cached_property
    def _own_variables(self) -> list[str]:
        if "own_variables" in self.data.attrs:
            return self.data.attrs["own_variables"].split()
        assert self.simulation is not None  # an older solution does not list them
        return self.simulation["variable"].values.tolist()

    @property
    def variables(self) -> Sequence[str]:
        return [*self._own_variables, CHAIN]

    @property
    def constraints(self) -> Sequence[str]:
        return self.rule.economy.form.constraints

    @cached_property
    def _distribution(self) -> FloatArray:
        """(state of the chain, node)."""
        if self.simulation is None:
            return self.long_run.distribution
        return self.simulation["distribution"].values.reshape(len(self.rule.x), -1)

    def _values(self, x: FloatArray, levels: Array) -> FloatArray:
        values = self.rule.economy.values(self._own_variables, x, levels)
        return np.concatenate([values, levels[..., None]], axis=-1)

    def step(self, states: FloatArray, shocks: FloatArray) -> Step:
        economy = self.rule.economy
        form = economy.form
        levels = shocks[:, 0].astype(int)
        count = len(form.states)
        today = states[:, :count].copy()
        if form.stand_in >= 0:
            today[:, form.stand_in] = states[np.arange(len(states)), count + levels]
        x = self.rule.at(today, levels)
        next_states = np.hstack([x[:, economy.period.carried], x[:, len(form.unknowns) :]])
        return Step(self._values(x, levels), next_states, economy.binds(x))

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        economy = self.rule.economy
        mass = self._distribution
        drawn = rng.choice(mass.size, count, p=mass.ravel() / mass.sum())
        first, nodes = np.unravel_index(drawn, mass.shape)
        levels = chain_paths(economy.cumulative, first.copy(), rng.random((count, _BURN_IN + periods)))
        states = fine_mesh(self.rule.mesh).states[nodes]
        if economy.form.stand_in >= 0:
            alike = np.repeat(states[:, [economy.form.stand_in]], len(economy.levels), axis=1)
            states = np.hstack([states, alike])
        return Draws(states, levels.T[..., None].astype(float), _BURN_IN)

    def report(self, values: FloatArray) -> Report:
        named: dict[str, Array] = {name: values[..., column] for column, name in enumerate(self.variables)}
        named[CHAIN] = named[CHAIN].astype(int)
        lacking = np.isnan(values).any(axis=-1)
        warnings = []
        if lacking.any():
            warnings.append(
                f"The equations have no solution at {lacking.sum():,} of these {lacking.size:,} states, which are NaN."
            )
        return Report(named, warnings, {CHAIN: ("state of the shocks' Markov chain", "1")})

    @property
    def _lags(self) -> list[str]:
        """A variable of the chain that is also a state, as when its lag enters an equation, is asked for as z(-1)."""
        form = self.rule.economy.form
        return [f"{name}(-1)" if name in form.exogenous else name for name in form.states]

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Last period's states and today's shocks. Each is at or near its mean unless it is given."""
        exogenous = self.rule.economy.form.exogenous
        if stray := [name for name in given if name not in (*self._lags, *exogenous, CHAIN)]:
            known = listed([*self._lags, f"either {CHAIN} or {listed(exogenous)}" if exogenous else CHAIN])
            raise ParameterError(f"policy: the state is {known}; {stray[0]} is not part of it.")
        usual = dict(zip(self._lags, self.data["mean_state"].values, strict=True))
        return (usual | dict(given)) or {"none": 0}

    def policy(self, state: Mapping[str, Array]) -> Report:
        rule = self.rule
        levels = _chain_state(state, rule, self._distribution.sum(axis=1) @ rule.economy.levels)
        points = np.reshape([state[name] for name in self._lags], (len(self._lags), levels.size)).T
        x = rule.at(points, levels.ravel()).reshape(*levels.shape, -1)
        report = self.report(self._values(x, levels))
        outside = rule.mesh.beyond(rule.economy.handed_on(x)).any(axis=(-3, -2, -1))
        if not outside.any():
            return report
        warning = (
            f"From {outside.sum():,} of these {outside.size:,} states the economy moves outside the mesh, where its "
            "expectations are extrapolated. Widen the mesh with the keys bounds_<state>."
        )
        return report._replace(warnings=[*report.warnings, warning])

    def dynamics(self) -> Markov:
        long_run, names = self.long_run, self._own_variables
        mass, shocks = long_run.mass, self.data["shock"].values.tolist()
        return Markov(
            dict(zip(names, long_run.values(names).reshape(mass.size, -1).T, strict=True)),
            mass.ravel(),
            lambda each: long_run.transition.forward(each.reshape(mass.shape)).ravel(),
            shocks,
            [each.ravel() for each in innovations(long_run, stored.shocks_of(self.data))] if len(shocks) > 1 else (),
        )

    def to_dataset(self) -> xr.Dataset:
        return self.data
