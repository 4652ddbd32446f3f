"""From a model and its keys to a global solution."""

from dataclasses import replace

import numpy as np

from creditcycles.equations import limits
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import under_risk
from creditcycles.equations.recursive.assembly import recursive_form, require_few_states
from creditcycles.methods.global_solution import caveats, idle_keys
from creditcycles.methods.global_solution.chain import chain_of
from creditcycles.methods.global_solution.mesh_solver import search
from creditcycles.methods.global_solution.mesh_solver.problem import Problem
from creditcycles.methods.global_solution.mesh_solver.refinement import MeshSolution
from creditcycles.methods.global_solution.solution import GlobalSolution
from creditcycles.methods.global_solution.stored import Meaning, Record
from creditcycles.methods.protocol import Options
from creditcycles.model.model import Model

_BEYOND_THE_MESH = "leave the shocks continuous and set solver: regression"


def as_solved(model: Model) -> Model:
    """Without the file's path, where that would keep a long lead from being read as it must be under risk."""
    file = under_risk(model.file)
    return model if file is model.file else replace(model, file=file)


def _problem(model: Model, options: Options) -> Problem:
    chain = chain_of(model, options.chain, options.shock_states)
    form = recursive_form(model.file, chain.names)
    require_few_states(model.file, form, limits.MESH_STATES, "the mesh", remedy=_BEYOND_THE_MESH)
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
        nodes=options.nodes,
        bounds=bounds,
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
        moments_moved=found.settling.moments,
        binding_moved=found.settling.binding,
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
