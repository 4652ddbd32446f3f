"""Keys that were changed, and that change nothing in a global solution. A user might else report that as robustness."""

from collections.abc import Iterator

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.expressions import Expression, names_in, operand, walk
from creditcycles.methods.global_solution.chain import replaced_by_stated_chains, stated_variables
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.names import USUAL_RECIPE
from creditcycles.methods.protocol import Options
from creditcycles.model.model import Model
from creditcycles.model.steady_state import setup_of
from creditcycles.words import listed

_SIZES = ("stderr", "variance", "covariance", "correlation")


def _names_that_matter(model: Model, rows: set[int], shocks: set[str]) -> set[str]:
    """The names that the solution depends on, once a chain has replaced these equations and these shocks."""
    file = model.file
    system = model.steady_state.model.system
    read: list[Expression] = [residual for row, residual in enumerate(system.residuals) if row not in rows]
    definitions = list(system.constants.items())
    for statement in (*file.statements, *(file.closed_form or ())):
        if statement.kind == "set":
            if statement.names[0] not in file.variables:  # a variable's is only a guess, or its steady state
                definitions.append((statement.names[0], statement.value))
        elif statement.kind not in _SIZES or not shocks & set(statement.names):
            read.append(statement.value)
    names = {name for each in read for name in names_in(each)}
    # A name matters too if one that matters is worked out from it.
    while True:
        more = {name for defined, value in definitions if defined in names for name in names_in(value)} - names
        if not more:
            return names
        names |= more


def _overruled_keys(model: Model) -> list[str]:
    """The changed keys that reach only the processes, and the shocks, of variables that have a stated chain."""
    file = model.file
    stated = stated_variables(model)
    if not stated:
        return []
    system = model.steady_state.model.system
    rows, shocks = replaced_by_stated_chains(model)

    own_sizes = dict(zip(file.shocks, Model(file, model.overrides).shock_sizes, strict=True))
    keys = [
        f"stderr_{name}" for name, sd in model.given_stderr.items() if name in shocks and sd != abs(own_sizes[name])
    ]

    # What depends on the steady state depends on those processes too, so no parameter is then sure to be idle.
    reads_steady_state = file.calibrated or any(
        operand(part, "steady_state") is not None for residual in system.residuals for part in walk(residual)
    )
    idle = set(model.overrides) - _names_that_matter(model, rows, shocks)
    if idle and not reads_steady_state:
        own_values = setup_of(file, {}).values
        keys += [name for name in file.parameters if name in idle and model.overrides[name] != own_values[name]]
    return keys


def caveats(model: Model, options: Options, problem: Problem) -> Iterator[Caveat]:
    keys = _overruled_keys(model)
    stated = stated_variables(model)
    if stated and not problem.chain.aims:
        if options.shock_states:
            keys.append("shock_states")
        if options.chain != USUAL_RECIPE:
            keys.append("chain")
    if keys:
        verb = "has" if len(keys) == 1 else "have"
        yield Caveat(
            f"{listed(keys)} {verb} no effect on this solution, since the file states a chain for {listed(stated)}. "
            "To change those shocks, edit the file's `chain` lines, or delete them to use the processes."
        )
    for name in problem.form.exogenous:
        if getattr(options, f"bounds_{name}", ()) and name not in problem.form.states:
            yield Caveat(f"bounds_{name} has no effect on this solution, since {name} is in the chain of the shocks.")
    if options.nodes and not problem.form.states:
        yield Caveat("nodes has no effect on this solution, since the model has no endogenous state.")
