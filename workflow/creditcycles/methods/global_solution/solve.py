"""From a model and its keys to a global solution."""

from dataclasses import replace
from functools import partial

import numpy as np

from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.equations.recursive.assembly import recursive_form, require_few_states
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution import caveats, idle_keys
from creditcycles.methods.global_solution.chain import PlannedChain, Shocks
from creditcycles.methods.global_solution.mesh_solver import search
from creditcycles.methods.global_solution.mesh_solver.accuracy import LARGE_ERROR, euler_errors
from creditcycles.methods.global_solution.mesh_solver.domain import domain_of
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.refinement import MeshSolution
from creditcycles.methods.global_solution.mesh_solver.smaller_shocks import with_how_far_it_gets
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.methods.global_solution.stored import Record, meanings_of
from creditcycles.methods.protocol import Options
from creditcycles.model.model import Model

_MOST_CHAIN_STATES = {0: 1000, 1: 450, 2: 170, 3: 70}  # for continuous shocks, by the number of endogenous states
_CHEAP_CHAIN = {0: 100, 1: 20, 2: 0, 3: 0}  # with no more states than this, a chain is worth starting from
_BEYOND_THE_MESH = "leave the shocks continuous and set solver: regression"


def as_solved(model: Model) -> Model:
    """Without the file's path, where that would keep a long lead from being read as it must be under risk."""
    file = under_risk(model.file)
    return model if file is model.file else replace(model, file=file)


def _chains_for(shocks: Shocks, states: int) -> list[PlannedChain]:
    """The coarsest are passed over where a finer one costs little."""
    chains = shocks.ever_finer_chains(_MOST_CHAIN_STATES[states])
    while len(chains) > 2 and chains[1].size <= _CHEAP_CHAIN[states]:
        del chains[0]
    return chains


def _problem(model: Model, options: Options, size_of_shocks: float = 1.0) -> Problem:
    shocks = Shocks(model, size_of_shocks)
    form = recursive_form(model.file, shocks.names)
    require_few_states(model.file, form, limits.MESH_STATES, "the mesh", remedy=_BEYOND_THE_MESH)
    # A stand-in has a further unknown for each state of the chain, so a fine chain would cost too much.
    if options.is_continuous and shocks.has_processes and not form.has_stand_in:
        first, *finer_chains = _chains_for(shocks, len(form.states))
        chain = first.make()
    else:
        finer_chains = []
        chain = shocks.chain(options.chain, options.shock_states)
    bounds = {}
    for position, name in enumerate(form.states):
        ends = getattr(options, f"bounds_{name}", ())
        if ends:
            bounds[position] = ends
    return Problem(
        form=form,
        chain=chain,
        steady=model.steady_state,
        shock_factor=size_of_shocks * model.shock_factor,
        reported=list(model.file.variables),
        domain=domain_of(model.file, form, model.steady_state),
        nodes=options.nodes,
        bounds=bounds,
        finer_chains=finer_chains,
    )


def _require_small_errors(problem: Problem, found: MeshSolution) -> None:
    """Of a mesh and a chain of our own that did not settle. With the user's own, large errors are only warned of."""
    if found.settling.is_settled or problem.nodes or not problem.chain.is_continuous:
        return
    error = np.median(euler_errors(found.ergodic))
    if not error <= LARGE_ERROR:
        raise NoEquilibrium(
            Reason.NOT_CONVERGED,
            f"on the finest mesh that was solved, the equations still miss by {error:.1e} at the median simulated "
            f"state, and the limit is {LARGE_ERROR:.0e}. Set nodes above {max(found.ergodic.policy.mesh.shape)}",
        )


def _record(file: ModelFile, found: MeshSolution) -> Record:
    ergodic = found.ergodic
    return Record(
        variables=list(file.variables),
        shocks=list(file.shocks),
        meanings=meanings_of(file),
        mean_state=ergodic.mean_state,
        moments_moved=max(found.settling.moments, found.chain_settling.moments),
        binding_moved=max(found.settling.binding, found.chain_settling.binding),
        residual=found.residual,
        sweeps=found.sweeps,
        fine_unknowns=np.where(ergodic.unsolved[..., None], np.nan, ergodic.unknowns),
    )


def solve(model: Model, options: Options) -> GlobalSolution:
    """See `mesh_solver` for the method."""
    warnings = [caveats.UNUSED_PATH] if model.file.has_path else []
    model = as_solved(model)
    problem = _problem(model, options)
    try:
        found = search.solve(problem)
    except NoEquilibrium as failure:
        raise with_how_far_it_gets(failure, problem, partial(_problem, model, options)) from None
    _require_small_errors(problem, found)
    doubts = list(caveats.of_the_mesh(found))
    warnings += [
        *caveats.of_the_file(model, problem.form),
        *caveats.of_the_chain(model, problem.chain),
        *idle_keys.caveats(model, options, problem),
        *doubts,
        *caveats.of_the_folds(found.ergodic),
    ]
    if options.is_continuous:
        warnings += caveats.of_a_chain_not_asked_for(problem.chain)
    # Rounding is dropped now as it is in storage, so that a stored solution gives the very same answers.
    policy = found.ergodic.policy
    policy = replace(policy, unknowns=policy.economy.without_rounding(policy.unknowns))
    return GlobalSolution(policy, _record(model.file, found), warnings, doubt=caveats.as_a_clause(doubts))
