"""Which of the two global solvers runs, and what is said when neither finds a solution."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from creditcycles.declarations.caveats import Caveat
from creditcycles.declarations.schema import Cost
from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.equations.recursive.assembly import STANDS_IN, likely_states, recursive_form
from creditcycles.errors import NoEquilibrium, ParameterError
from creditcycles.methods.global_solution.mesh_method import MeshSolver
from creditcycles.methods.global_solution.names import AUTO, MESH, REGRESSION
from creditcycles.methods.protocol import Option, Options, Simulation
from creditcycles.methods.regression import RegressionSolver
from creditcycles.words import counted, listed

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.global_solution.solution import GlobalSolution
    from creditcycles.methods.regression.solution import RegressionSolution
    from creditcycles.model.model import Model

    EitherSolution = GlobalSolution | RegressionSolution

logger = logging.getLogger(__name__)

# With up to this many states and shocks the mesh is the quicker, and it follows a sharp kink better.
_FEW_STATES = 1
_FEW_SHOCKS = 2

# With up to this many of both together, the other solver is quick enough to be tried when the first one is in doubt.
_DIMENSIONS_FOR_BOTH = 3
_IN_WORDS = {MESH: "the mesh", REGRESSION: "the regression"}


class Solver(Protocol):
    """As much of a `Method` as differs between the two."""

    def options(self, file: ModelFile) -> Mapping[str, Option]: ...
    def cost(self, file: ModelFile, options: Options) -> Cost: ...
    def solve(self, model: "Model", options: Options) -> "EitherSolution": ...
    def simulate(self, model: "Model", options: Options, solution: Any) -> Simulation: ...
    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "EitherSolution": ...


SOLVERS: Mapping[str, Solver] = {MESH: MeshSolver(), REGRESSION: RegressionSolver()}


class Plan(NamedTuple):
    first: str
    reason: str  # a clause, which follows "since"
    second: str | None = None  # it runs if the first fails
    checks_doubts: bool = False  # the second also runs if the first is not accurate enough


def _keys_of_the_mesh(options: Options) -> list[str]:
    """Those that were given a value."""
    keys = [] if options.chain == AUTO else ["chain"]
    for key, value in vars(options).items():
        if value and (key in ("shock_states", "nodes") or key.startswith("bounds_")):
            keys.append(key)
    return keys


def _states_a_chain(file: ModelFile) -> bool:
    return any(each.kind == "chain" for each in file.statements)


def _stand_ins(file: ModelFile) -> list[str]:
    return [name for name, symbol in file.variables.items() if STANDS_IN in symbol.labels]


def _are_set(keys: list[str]) -> str:
    return f"the key {keys[0]} is set" if len(keys) == 1 else f"the keys {listed(keys)} are set"


def _asked_for(file: ModelFile, options: Options) -> Plan | None:
    """The solver that the user's keys or file call for. The other would solve another problem, so it is not tried."""
    if options.solver != AUTO:
        return Plan(options.solver, _are_set(["solver"]))
    if len(likely_states(under_risk(file))) <= limits.MESH_STATES:
        if _states_a_chain(file):
            return Plan(MESH, "the file states a chain")
        if _keys_of_the_mesh(options):
            return Plan(MESH, _are_set(_keys_of_the_mesh(options)))
    if options.degree:
        return Plan(REGRESSION, _are_set(["degree"]))
    return None


def _by_size(file: ModelFile, states: int, shocks: int) -> Plan:
    size = f"the model has {counted(states, 'endogenous state')} and {counted(shocks, 'random shock')}"
    if states > limits.MESH_STATES:
        return Plan(REGRESSION, size)
    if _stand_ins(file):
        return Plan(MESH, f"{_stand_ins(file)[0]} replaces a state", second=REGRESSION)
    if shocks == 0:
        return Plan(MESH, size, second=REGRESSION)
    if states <= _FEW_STATES and shocks <= _FEW_SHOCKS:
        return Plan(MESH, size, second=REGRESSION, checks_doubts=True)
    return Plan(REGRESSION, size, second=MESH, checks_doubts=states + shocks <= _DIMENSIONS_FOR_BOTH)


def likely_solver(file: ModelFile, options: Options) -> str:
    """From the file's names alone, for a forecast of the cost."""
    plan = _asked_for(file, options) or _by_size(file, len(likely_states(under_risk(file))), len(file.shocks))
    return plan.first


def plan_for(model: "Model", options: Options) -> Plan:
    from creditcycles.methods.global_solution.solve import as_solved
    from creditcycles.methods.recursive.linear_processes import exogenous_process

    asked_for = _asked_for(model.file, options)
    if asked_for:
        return asked_for
    model = as_solved(model)
    form = recursive_form(model.file, tuple(exogenous_process(model).names))
    random_shocks = int(model.shock_factor.any(axis=0).sum())
    return _by_size(model.file, len(form.states), random_shocks)


def _caveats_on_the_other_solvers_keys(solver: str, file: ModelFile, options: Options, why: str) -> Iterator[Caveat]:
    """A user might else report that a result is robust to them."""
    if solver == MESH:
        idle = ["the key degree"] if options.degree else []
    else:
        idle = [f"the key {key}" for key in _keys_of_the_mesh(options)]
        idle += [f"the label `{STANDS_IN}` of {name}" for name in _stand_ins(file)]
    if idle:
        verb = "has" if len(idle) == 1 else "have"
        subject = listed(idle)
        yield Caveat(f"{subject[0].upper()}{subject[1:]} {verb} no effect on {_IN_WORDS[solver]}. {why}")
    if solver == REGRESSION and _states_a_chain(file):
        yield Caveat(
            f"The file's chain has no effect on the regression, which gives the file's processes normal shocks. {why}"
        )


def _solved(solver: str, reason: str, model: "Model", options: Options) -> "EitherSolution":
    choice = f"Solved by {_IN_WORDS[solver]}, since {reason}."
    logger.info("Solving by %s, since %s.", _IN_WORDS[solver], reason)
    solution = SOLVERS[solver].solve(model, options)
    idle = _caveats_on_the_other_solvers_keys(solver, model.file, options, choice)
    return replace(solution, choice=choice, caveats=[*solution.caveats, *idle])


def _with_the_untried_solver(failure: NoEquilibrium, plan: Plan, file: ModelFile, options: Options) -> NoEquilibrium:
    """A key, perhaps only copied from an older parameter file, may have kept the other solver from being tried."""
    was_asked_for = options.solver == REGRESSION or (options.solver == AUTO and options.degree)
    if plan.first == REGRESSION and was_asked_for and len(likely_states(under_risk(file))) <= limits.MESH_STATES:
        hint = f"Only the regression was tried, since {plan.reason}. For the other solver, set solver: mesh"
        return NoEquilibrium(failure.reason, f"{failure.detail.rstrip('.')}. {hint}")
    keys = _keys_of_the_mesh(options)
    if plan.first != MESH or options.solver != AUTO or _states_a_chain(file) or not keys:
        return failure
    hint = f"Only the mesh was tried, since {plan.reason}. For the other solver, set solver: regression"
    return NoEquilibrium(failure.reason, f"{failure.detail.rstrip('.')}. {hint}")


def _or_a_more_accurate(first: "EitherSolution", plan: Plan, model: "Model", options: Options) -> "EitherSolution":
    """The other solver's solution, if the first is in doubt and the other is not."""
    if not plan.checks_doubts or plan.second is None or not first.doubt:
        return first
    try:
        second = _solved(plan.second, f"with {_IN_WORDS[plan.first]} {first.doubt}", model, options)
    except (NoEquilibrium, ParameterError) as failure:
        logger.info("That failed, so the first solution is kept. %s", failure)
        return first
    # The regression counts as settled after a far larger move than the mesh does.
    has_moved_more = plan.second == REGRESSION and not second.moments_moved < first.moments_moved
    return first if second.doubt or has_moved_more else second


def _by_the_plan(model: "Model", options: Options) -> "EitherSolution":
    plan = plan_for(model, options)
    try:
        first = _solved(plan.first, plan.reason, model, options)
    except NoEquilibrium as failure:
        if plan.second is None:
            raise _with_the_untried_solver(failure, plan, model.file, options) from None
        first_failure = failure
    else:
        return _or_a_more_accurate(first, plan, model, options)

    first_detail = first_failure.detail.rstrip(".")
    try:
        return _solved(plan.second, f"{_IN_WORDS[plan.first]} failed: {first_detail}", model, options)
    except (NoEquilibrium, ParameterError) as failure:
        second_detail = failure.detail if isinstance(failure, NoEquilibrium) else str(failure)
        raise NoEquilibrium(
            first_failure.reason,
            f"both solvers failed. For {_IN_WORDS[plan.first]}, {first_detail}. "
            f"For {_IN_WORDS[plan.second]}, {second_detail.rstrip('.')}",
        ) from None


def solve_by_either(model: "Model", options: Options) -> "EitherSolution":
    from creditcycles.methods.global_solution.likely_slips import with_likely_slips
    from creditcycles.methods.global_solution.solve import as_solved

    file = model.file
    if len(file.shocks) > limits.GLOBAL_SHOCKS:
        raise file.place.error(
            f"the model has {len(file.shocks)} shocks, and method: global takes {limits.GLOBAL_SHOCKS}. Remove some, "
            "or use method: second_order or piecewise."
        )
    _ = model.steady_state  # without one, neither solver can start
    try:
        return _by_the_plan(model, options)
    except NoEquilibrium as failure:
        raise with_likely_slips(failure, as_solved(model)) from None
