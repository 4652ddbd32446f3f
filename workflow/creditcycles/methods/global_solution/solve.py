"""From a model and its keys to a global solution."""

from dataclasses import replace

import numpy as np

from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.equations.recursive.assembly import recursive_form, require_few_states
from creditcycles.methods.global_solution import caveats, idle_keys
from creditcycles.methods.global_solution.chain import PlannedChain, Shocks
from creditcycles.methods.global_solution.mesh_solver import search
from creditcycles.methods.global_solution.mesh_solver.domain import domain_of
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.refinement import MeshSolution
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.methods.global_solution.stored import Meaning, Record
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


def _problem(model: Model, options: Options) -> Problem:
    shocks = Shocks(model)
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
        shock_factor=model.shock_factor,
        reported=list(model.file.variables),
        domain=domain_of(model.file, form, model.steady_state),
        nodes=options.nodes,
        bounds=bounds,
        finer_chains=finer_chains,
    )


def _record(file: ModelFile, found: MeshSolution) -> Record:
    meanings = {}
    for name, symbol in (file.variables | file.shocks).items():
        unit = symbol.labels.get("unit")
        meanings[name] = Meaning(symbol.long_name, unit) if unit else Meaning(symbol.long_name)
    ergodic = found.ergodic
    return Record(
        variables=list(file.variables),
        shocks=list(file.shocks),
        meanings=meanings,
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
    found = search.solve(problem)
    warnings += [
        *caveats.of_the_file(model, problem.form),
        *caveats.of_the_chain(model, problem.chain),
        *idle_keys.caveats(model, options, problem),
        *caveats.of_the_mesh(found),
        *caveats.of_the_folds(found.ergodic),
    ]
    # Rounding is dropped now as it is in storage, so that a stored solution gives the very same answers.
    policy = found.ergodic.policy
    policy = replace(policy, unknowns=policy.economy.without_rounding(policy.unknowns))
    return GlobalSolution(policy, _record(model.file, found), warnings)
