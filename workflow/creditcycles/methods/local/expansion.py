"""The first-order expansion around the steady state, on which every local method builds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from creditcycles.analysis.raw_moments import linear_moments
from creditcycles.declarations.dynamics import Linear
from creditcycles.declarations.labels import IN_LEVELS, LEVEL, Labels, Variables, arrays_of, axis, describe
from creditcycles.declarations.solution import Draws, Report
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import DynamicSystem, one_period
from creditcycles.errors import ParameterError
from creditcycles.methods.local import stored_equations
from creditcycles.methods.protocol import Arrays
from creditcycles.methods.variables import a_period_earlier
from creditcycles.model.linearisation import linear_rule, pencil_of
from creditcycles.model.model import Model
from creditcycles.numerics.arrays import Array, FloatArray, IntArray
from creditcycles.numerics.lyapunov import stationary_draws
from creditcycles.words import listed

if TYPE_CHECKING:
    import xarray as xr

_EQUATIONS = "dynamic_equations"  # the attribute that holds them, as JSON

LABELS: Labels = {
    "transition": ("effect of last period's deviations", IN_LEVELS, ("variable", "lagged")),
    "impact": ("effect of a unit shock", IN_LEVELS, ("variable", "shock")),
    "rest": ("steady state", LEVEL, "variable"),
    "constants": ("parameters and # constants, in the order in which the equations use them", LEVEL, "constant"),
    "shock_mean": ("value of each shock in the steady state", LEVEL, "shock"),
    "shock_factor": ("Cholesky factor of the shocks' covariance", LEVEL, ("other_shock", "shock")),
    "root_real": ("finite non-zero roots, real part", "1", "root"),
    "root_imag": ("finite non-zero roots, imaginary part", "1", "root"),
    "forward_looking": ("forward-looking variables", "count", ()),
    "unstable_roots": ("roots outside the unit circle, infinite ones included", "count", ()),
    "unit_roots": ("roots on the unit circle, or beyond it and below qz_criterium", "count", ()),
    "steady_state_residual": ("largest residual of the steady state", "1", ()),
    "residual": ("relative error of the rule in the linear system", "1", ()),
}


@dataclass(frozen=True, eq=False)
class Expansion:
    """x = x̄ + transition @ (x(−1) − x̄) + impact @ (e − ē), where x̄ is the steady state and ē the shocks' mean."""

    all_variables: Sequence[str]  # the file's, and then the auxiliary ones
    variables: Sequence[str]  # the file's
    shocks: Sequence[str]
    arrays: Arrays  # by the names of `LABELS`
    equations_as_json: Callable[[], str]  # it is called late, so that the points of a sweep do not pay for it

    @classmethod
    def of_model(cls, model: Model) -> Self:
        steady = model.steady_state
        rule = linear_rule(steady)
        shocks = model.file.shocks
        forward_looking = len(pencil_of(steady.model).forward)
        arrays = {
            "transition": rule.transition,
            "impact": rule.impact[:, : len(shocks)],
            "rest": steady.levels,
            "constants": steady.inputs[steady.model.layout.first_constant :],
            "shock_mean": np.array([steady.setup.values[name] for name in shocks]),
            "shock_factor": model.shock_factor,
            "root_real": rule.roots.real,
            "root_imag": rule.roots.imag,
            "forward_looking": forward_looking,
            "unstable_roots": forward_looking,  # or the rule would have been refused
            "unit_roots": rule.unit_root_count,
            "steady_state_residual": steady.residual,
            "residual": rule.residual,
        }
        return cls.of_arrays(model.file, arrays)

    @classmethod
    def of_arrays(cls, file: ModelFile, arrays: Arrays) -> Self:
        equations = partial(stored_equations.as_json, file)
        return cls(one_period(file).variables, list(file.variables), list(file.shocks), arrays, equations)

    @classmethod
    def of_datasets(cls, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> Self:
        arrays = arrays_of(solution)
        all_variables = solution["variable"].values.tolist()
        if "own_variables" in solution.attrs:
            count = int(solution.attrs["own_variables"])
        else:
            # In an older result, only the simulation says which variables are the file's, and how large the shocks are.
            assert simulation is not None
            count = simulation.sizes["variable"]
            arrays["shock_factor"] = arrays_of(simulation).get("shock_factor", np.zeros((0, 0)))
        equations = partial(str, solution.attrs.get(_EQUATIONS, ""))
        return cls(all_variables, all_variables[:count], solution["shock"].values.tolist(), arrays, equations)

    @property
    def transition(self) -> FloatArray:
        return self.arrays["transition"]

    @property
    def impact(self) -> FloatArray:
        return self.arrays["impact"]

    @property
    def steady_state(self) -> FloatArray:
        return self.arrays["rest"]

    @property
    def shock_mean(self) -> FloatArray:
        return self.arrays["shock_mean"]

    @property
    def shock_factor(self) -> FloatArray:
        return self.arrays["shock_factor"]

    @property
    def has_unit_root(self) -> bool:
        return bool(self.arrays["unit_roots"])

    @cached_property
    def impulses(self) -> FloatArray:
        """(variable, shock): the effect of one standard deviation of each orthogonalised shock."""
        return self.impact.dot(self.shock_factor)

    @cached_property
    def state_rows(self) -> IntArray:
        """The variables whose last value matters."""
        return np.flatnonzero(self.transition.any(axis=0))

    @cached_property
    def state_names(self) -> list[str]:
        """Those values, as `cc.policy` names them."""
        return [a_period_earlier(self.all_variables[row]) for row in self.state_rows]

    @property
    def equations(self) -> stored_equations.StoredEquations:
        text = self.equations_as_json()
        if not text:
            raise ParameterError("this run was stored by a version that did not keep its equations. Solve it again.")
        return stored_equations.from_text(text)

    @cached_property
    def steady_values(self) -> dict[str, float]:
        """Of every name in the `equations`."""
        levels = dict(zip(self.all_variables, self.steady_state.tolist(), strict=True))
        values = levels | {stored_equations.steady_name(name): level for name, level in levels.items()}
        values.update(zip(self.shocks, self.shock_mean.tolist(), strict=True))
        values.update(zip(self.equations.constants, self.arrays["constants"].tolist(), strict=True))
        return values

    def steady_inputs(self, system: DynamicSystem) -> FloatArray:
        """As `Compiled.steady_inputs` gave them, so that the steady state need not be found again."""
        levels = self.steady_state
        switches = np.zeros(len(system.shocks) - len(self.shocks))
        return np.concatenate([levels, levels, levels, self.shock_mean, switches, levels, self.arrays["constants"]])

    def variables_to_store(self) -> Variables:
        return describe({name: self.arrays[name] for name in LABELS if name in self.arrays}, LABELS)

    def coordinates(self) -> Variables:
        shocks = np.array(self.shocks, str)
        return (
            axis("variable", self.all_variables, "variable")
            | axis("lagged", self.all_variables, "variable, a period earlier")
            | axis("constant", np.arange(len(self.arrays.get("constants", ()))), "position")
            | axis("shock", shocks, "shock")
            | axis("other_shock", shocks, "shock that is moved")
        )

    @property
    def attributes(self) -> dict[str, int | str]:
        """What a solution's dataset must record for `of_datasets`."""
        return {"own_variables": len(self.variables), _EQUATIONS: self.equations_as_json()}

    def moments(self) -> dict[str, FloatArray]:
        """The first-order moments of the file's variables, by the names of results."""
        levels = self.steady_state[: len(self.variables)]
        return linear_moments(self.transition, self.impulses, levels, self.has_unit_root)

    def dynamics(self) -> Linear:
        count = len(self.variables)
        return Linear(
            names=self.variables,
            mean=self.steady_state[:count],
            loadings=np.eye(count, len(self.all_variables)),
            transition=self.transition,
            impulses=self.impulses,
            shocks=self.shocks,
        )

    def _require_shocks(self) -> None:
        if not self.shocks:
            raise ParameterError("histories: this model has no shocks.")

    def draw_shocks(self, periods: int, count: int, rng: np.random.Generator) -> FloatArray:
        """(period, history, shock): normal, and in levels."""
        self._require_shocks()
        innovations = rng.standard_normal((periods, count, len(self.shocks)))
        return self.shock_mean + innovations @ self.shock_factor.T

    def draw(self, periods: int, count: int, rng: np.random.Generator) -> Draws:
        """Those shocks, and states from the first-order stationary distribution, in levels."""
        self._require_shocks()
        deviations = stationary_draws(self.transition, self.impulses, count, rng)
        states = (self.steady_state + deviations)[:, self.state_rows]
        return Draws(states, self.draw_shocks(periods, count, rng))

    def report(self, values: FloatArray) -> Report:
        return Report({name: values[..., column] for column, name in enumerate(self.variables)})

    def complete_state(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Last period's levels and today's shocks. Each is at its steady state unless it is given."""
        names = [*self.state_names, *self.shocks]
        if not names:
            raise ParameterError("policy: this model has no state and no shock. See its steady state.")
        strays = [f"{name} is not part of it" for name in given if name not in names]
        if strays:
            raise ParameterError(f"policy: the state is {listed(names)}; {listed(strays)}.")
        usual = [*self.steady_state[self.state_rows], *self.shock_mean]
        return dict(zip(names, usual, strict=True)) | dict(given)

    def split(self, state: Mapping[str, Array]) -> tuple[FloatArray, FloatArray, tuple[int, ...]]:
        """A complete state as the matrices (point, state) and (point, shock), and the shape of its points."""
        both = np.stack([state[name] for name in (*self.state_names, *self.shocks)], axis=-1)
        points = both.reshape(-1, both.shape[-1])
        count = len(self.state_names)
        return points[:, :count], points[:, count:], both.shape[:-1]
