"""The same model gives the same answer, however it is written: by every method, and on an exact path."""

import re
import zlib
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from creditcycles.methods import table
from support import solve_text

pytestmark = pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")

EXACT_PATH = "exact path"
REGRESSION = "regression"  # for models this small, `global` alone chooses the mesh
# A method that is not named here must agree to rounding. Another form gets other nodes, or other regressors.
TOLERANCES = {"global": 1e-2, REGRESSION: 1e-2}
ROUNDING = 1e-7
KEYS = {
    "piecewise": {"simulated_periods": 2000},
    REGRESSION: {"method": "global", "solver": "regression", "simulated_periods": 4000},
}
IN_UNITS = ("steady_state", "mean", "sd", "irf", "irf_negative", "risk_correction", "path")
WITHOUT_UNITS = ("autocorrelation", "correlation", "variance_share", "binding_frequency", "violation_frequency")


@dataclass(frozen=True)
class Written:
    """One way to write a model. Its constraint is: multiplier ≥ 0, larger ≥ smaller, and one of them with equality."""

    guesses: dict  # of each variable, in the order declared
    stderr: dict
    equations: list  # (left, right)
    multiplier: str
    larger: str
    smaller: str
    subexpression: str
    form: str = "[name='limit', mcp='{multiplier} > 0'] {larger} = {smaller};"
    place: int = 0  # of the constraint among the equations
    shorthands: str = ""
    units: dict = field(default_factory=dict)  # what a variable was multiplied by
    in_logs: tuple = ()

    def text(self, with_path):
        equations = [f"{left} = {right};" for left, right in self.equations]
        constraint = self.form.format(multiplier=self.multiplier, larger=self.larger, smaller=self.smaller)
        equations.insert(self.place, constraint)
        guesses = [f"{name} = {guess:.17g};" for name, guess in self.guesses.items()]
        lines = [f"var {' '.join(self.guesses)};", f"varexo {' '.join(self.stderr)};"]
        lines += ["model;", self.shorthands, *equations, "end;", "initval;", *guesses, "end;", "steady;", "shocks;"]
        lines += [f"var {name}; stderr {size};" for name, size in self.stderr.items()]
        if with_path:
            size = self.stderr["e"]
            lines += [f"var e; periods 1 6; values {-3 * size} {6 * size};", "end;"]
            lines += ["perfect_foresight_setup(periods=200);", "perfect_foresight_solver(lmmcp);"]
        else:
            lines += ["end;", "stoch_simul(order=1, irf=12);"]
        return "\n".join(lines)

    def edited(self, edit):
        """With `edit` applied to every formula."""
        return replace(
            self,
            equations=[(edit(left), edit(right)) for left, right in self.equations],
            larger=edit(self.larger),
            smaller=edit(self.smaller),
            subexpression=edit(self.subexpression),
        )

    def substituted(self, name, formula):
        """`formula` has {} for the variable with its date."""
        return self.edited(lambda text: re.sub(rf"\b{name}\b(\([-+]1\))?", lambda at: formula.format(at[0]), text))


MODELS = {
    # The floor on investment is slack in the steady state, where the multiplier and productivity are zero.
    "investment": Written(
        guesses={"y": 1.5, "c": 1.1, "k": 3.0, "i": 0.36, "mu": 0.0, "z": 0.0},
        stderr={"e": 0.013},
        equations=[
            ("y", "exp(z)*k(-1)^0.33"),
            ("c + i", "y"),
            ("k", "0.9*k(-1) + i"),
            ("c^(-2) - mu", "0.96*(c(+1)^(-2)*(0.9 + 0.33*y(+1)/k) - 0.9*mu(+1))"),
            ("z", "0.9*z(-1) + e"),
        ],
        multiplier="mu",
        larger="i",
        smaller="0.335",
        subexpression="0.33*y(+1)/k",
    ),
    # The limit on debt binds in the steady state, where debt is zero. `gap` never moves.
    "borrowing": Written(
        guesses={"y": 1.1, "c": 0.9, "b": 0.0, "mu": 0.02, "z": 0.0, "gap": 0.0},
        stderr={"e": 0.02},
        equations=[
            ("y", "exp(z)"),
            ("c + 1.02*b(-1)", "y + b"),
            ("c^(-2)", "0.95*1.02*c(+1)^(-2) + mu"),
            ("z", "0.7*z(-1) + e"),
            ("gap", "c + 1.02*b(-1) - y - b"),
        ],
        multiplier="mu",
        larger="0.2*z",
        smaller="b",
        subexpression="1.02*c(+1)^(-2)",
    ),
}


def million_or_millionth(rng):
    return float(rng.choice([1e6, 1e-6]))


def in_units(model, units):
    for name, unit in units.items():
        model = model.substituted(name, f"({{}}/{unit})")
    guesses = {name: guess * units.get(name, 1) for name, guess in model.guesses.items()}
    return replace(model, guesses=guesses, units=units)


def rescale_variables(model, rng):
    return in_units(model, {name: million_or_millionth(rng) for name in model.guesses})


def sides_far_apart(multiplier_unit):
    """The slack gets the inverse unit, as when consumption is in dollars and the multiplier in utils per dollar."""

    def rewrite(model, rng):
        units = dict.fromkeys(model.guesses, 1 / multiplier_unit) | {model.multiplier: multiplier_unit}
        model = in_units(model, units)
        larger = f"{1 / multiplier_unit}*({model.larger})"
        smaller = f"{1 / multiplier_unit}*({model.smaller})"
        return replace(model, larger=larger, smaller=smaller)

    return rewrite


def rescale_shock(model, rng):
    unit = million_or_millionth(rng)
    return replace(model.substituted("e", f"({{}}/{unit})"), stderr={"e": model.stderr["e"] * unit})


def rescale_equations(model, rng):
    def times(factor, *sides):
        return tuple(f"{factor}*({side})" for side in sides)

    larger, smaller = times(million_or_millionth(rng), model.larger, model.smaller)
    equations = [times(million_or_millionth(rng), *sides) for sides in model.equations]
    return replace(model, equations=equations, larger=larger, smaller=smaller)


def take_logs(model, rng):
    """Of consumption, and of both sides of the equation for output."""
    model = model.substituted("c", "exp({})")
    (left, right), *others = model.equations
    guesses = model.guesses | {"c": np.log(model.guesses["c"])}
    return replace(model, equations=[(f"log({left})", f"log({right})"), *others], guesses=guesses, in_logs=("c",))


def reorder(model, rng):
    guesses = {str(name): model.guesses[name] for name in rng.permutation(list(model.guesses))}
    equations = [model.equations[row] for row in rng.permutation(len(model.equations))]
    return replace(model, guesses=guesses, equations=equations, place=int(rng.integers(1, len(equations) + 1)))


def swap_sides(model, rng):
    equations = [(right, left) for left, right in model.equations]
    return replace(model, equations=equations, larger=f"-({model.smaller})", smaller=f"-({model.larger})")


def name_a_subexpression(model, rng):
    part = model.subexpression
    return replace(model.edited(lambda text: text.replace(part, "part")), shorthands=f"#part = {part};")


def constraint_as(form):
    return lambda model, rng: replace(model, form=f"[name='limit'] {form}")


REWRITES = {
    "rescale variables": rescale_variables,
    "rescale the shock": rescale_shock,
    "rescale equations": rescale_equations,
    "a tiny multiplier": sides_far_apart(1e-9),
    "a huge multiplier": sides_far_apart(1e9),
    "take logs": take_logs,
    "reorder": reorder,
    "swap sides": swap_sides,
    "name a subexpression": name_a_subexpression,
    "min": constraint_as("min({multiplier}, ({larger}) - ({smaller})) = 0;"),
    "min with swapped arguments": constraint_as("0 = min(({larger}) - ({smaller}), {multiplier});"),
    "max": constraint_as("max(({smaller}) - ({larger}), -{multiplier}) = 0;"),
    "the multiplier on both sides": constraint_as("{multiplier} = max(0, {multiplier} - (({larger}) - ({smaller})));"),
}


def simulation_of(model, method):
    if method == EXACT_PATH:
        return solve_text(model.text(with_path=True), periods=30)["simulation"]
    keys = {"method": method} | KEYS.get(method, {})
    return solve_text(model.text(with_path=False), **keys)["simulation"]


@pytest.fixture(scope="module")
def as_first_written():
    """Each model's results by each method, found once."""
    return {}


def require_the_same(found, expected, model, tolerance):
    names = [name for name in expected["variable"].values.tolist() if name not in model.in_logs]
    compared = [result for result in (*IN_UNITS, *WITHOUT_UNITS) if result in expected]
    for result in compared:
        chosen = {dim: names for dim in ("variable", "other") if dim in expected[result].dims}
        want = expected[result].sel(chosen)
        got = found[result].sel(chosen)
        allowed = tolerance
        if result in IN_UNITS:
            got = got / want["variable"].copy(data=[model.units.get(name, 1) for name in names])
            # Every model here was first written with variables near one, so rounding is of one size for all.
            allowed = tolerance * expected["sd"].sel(variable=names) + 1e-11
        agrees = (abs(got - want) <= allowed) | (got.isnull() & want.isnull())
        if not agrees.all():
            both = got.to_series().to_frame("found").assign(expected=want.to_series())
            pytest.fail(f"{result} differs:\n{both[~agrees.to_series()].head()}")
    assert warnings_of_crossing(found) == warnings_of_crossing(expected)


def warnings_of_crossing(simulation):
    return re.findall(r"takes the constraint .*? of periods", simulation.attrs.get("warning", ""))


def ways_to_solve():
    for method in (*table.FOLDERS, REGRESSION, EXACT_PATH):
        is_quick = method == table.DEFAULT
        yield pytest.param(method, marks=() if is_quick else pytest.mark.slow)


@pytest.mark.parametrize("rewrite", REWRITES)
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("method", list(ways_to_solve()))
def test_a_rewritten_model_gives_the_same_results(method, name, rewrite, as_first_written):
    if (name, method) not in as_first_written:
        as_first_written[name, method] = simulation_of(MODELS[name], method)
    rng = np.random.default_rng(zlib.crc32(f"{name} {rewrite}".encode()))
    model = REWRITES[rewrite](MODELS[name], rng)
    assert model.text(with_path=False) != MODELS[name].text(with_path=False)
    found = simulation_of(model, method)
    require_the_same(found, as_first_written[name, method], model, TOLERANCES.get(method, ROUNDING))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("name", MODELS)
def test_many_rewrites_at_once_leave_first_order_the_same(name, seed):
    rng = np.random.default_rng(seed)
    model = MODELS[name]
    for rewrite in (rescale_variables, rescale_shock, rescale_equations, swap_sides, reorder):
        model = rewrite(model, rng)
    expected = simulation_of(MODELS[name], table.DEFAULT)
    require_the_same(simulation_of(model, table.DEFAULT), expected, model, ROUNDING)


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_the_constraints_switch_in_these_models(name):
    multiplier = simulation_of(MODELS[name], EXACT_PATH)["path"].sel(variable="mu")
    assert multiplier.max() > 1e-3
    assert abs(multiplier).min() < 1e-12
