"""What can spoil a global solution, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.model_file import ModelFile
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution.mesh_solver import refinement
from creditcycles.methods.global_solution.mesh_solver.accuracy import fold_chances
from creditcycles.methods.global_solution.mesh_solver.long_run import LongRun
from creditcycles.methods.global_solution.mesh_solver.shocks import Shocks
from creditcycles.model.linearisation import linear_rule
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics.arrays import Array
from creditcycles.numerics.markov import Chain, moments

DOUBTFUL_CHAIN = 0.25  # the miss in a standard deviation, or in the speed of reversion
LARGE_EULER_ERROR = 1e-3
ALL_BUT_SURE = 0.01  # a chance this close to zero or one


def of_the_file(file: ModelFile, rest: SteadyState) -> Iterator[Caveat]:
    if file.has_path:
        yield Caveat(
            "The file's shocks at given periods, and its starting values, serve only method: linear.", ("irf*",)
        )
    try:
        linear_rule(rest)
    except NoEquilibrium as failure:
        if failure.reason == Reason.INDETERMINATE and not rest.model.system.has_kinks:
            yield Caveat(f"This equilibrium may be one of many. To first order, {failure.detail}.")


def of_the_chain(shocks: Shocks) -> Iterator[Caveat]:
    for name, (sd, rho) in shocks.processes.items():
        own = moments(Chain(shocks.units[:, shocks.names.index(name)], shocks.transition))
        if max(abs(own.sd / sd - 1), abs((1 - own.autocorrelation) / (1 - rho) - 1)) > DOUBTFUL_CHAIN:
            yield Caveat(
                f"The chain of {name} is far from its process. Its standard deviation is {own.sd:.3g} for {sd:.3g}, "
                f"and its autocorrelation {own.autocorrelation:.4g} for {rho:.4g}. Raise shock_states, or use "
                "chain: rouwenhorst."
            )


def of_the_mesh(found: refinement.Solution) -> Iterator[Caveat]:
    remedy = f"Raise nodes above {max(found.rule.mesh.shape, default=1)}."
    if found.moments_moved > refinement.SETTLED_MOMENTS:
        yield Caveat(
            f"The moments have not settled. At the last refinement, those of {found.least_settled} moved by "
            f"{found.moments_moved:.2g} of its standard deviation. {remedy}"
        )
    if found.binding_moved > refinement.SETTLED_BINDING:
        yield Caveat(
            "A binding frequency has not settled. At the last refinement it moved by "
            f"{100 * found.binding_moved:.2g} points. {remedy}",
            ("*binding*",),
        )
    for state, chances in zip(found.rule.economy.form.states, found.beyond, strict=True):
        if chances.sum() > refinement.RARE:
            yield Caveat(
                f"The economy leaves the mesh. In {100 * chances.sum():.2g}% of periods {state} is "
                f"{('below', 'above')[chances.argmax()]} it, and is counted at its edge. Widen bounds_{state}."
            )


def of_the_folds(run: LongRun) -> Iterator[Caveat]:
    for constraint, chance in zip(run.rule.economy.form.constraints, fold_chances(run), strict=True):
        if chance > refinement.RARE:
            yield Caveat(
                f"The constraint '{constraint}' admits two solutions. In {100 * chance:.2g}% of periods, relaxing it "
                "would feed on itself, so slack and binding equilibria can coexist. These results follow one of them."
            )


def of_a_coarse_chain(constraints: Sequence[str], frequencies: Array, given_the_shocks: Array) -> Iterator[Caveat]:
    """A constraint that binds always or never in each state of the chain has only the chain's own frequencies."""
    for constraint, frequency, chances in zip(constraints, frequencies, given_the_shocks.T, strict=True):
        if np.nanmax(np.minimum(chances, 1 - chances)) < ALL_BUT_SURE < min(frequency, 1 - frequency):
            yield Caveat(
                f"The chain is too coarse to say how often '{constraint}' binds. It does so always or never in each of "
                f"the {len(chances)} states of the shocks, so its frequency moves in steps. Set shock_states higher.",
                ("*binding*",),
            )


def of_the_long_run(run: LongRun, errors: Array) -> Iterator[Caveat]:
    yield from of_the_folds(run)
    if (lost := np.abs(run.mass[run.unsolved]).sum()) > 1e-3 * refinement.RARE:
        yield Caveat(
            f"In {lost:.0e} of all periods the economy reaches a node with no solution.", ("distribution", "policy")
        )
    # Where a policy jumps, the error stays large on any mesh, so the mean would not do.
    if not (euler_error := np.median(errors)) <= LARGE_EULER_ERROR:
        yield Caveat(
            f"The equations hold poorly between the nodes: the median error is {euler_error:.1e}. Raise nodes."
        )
    if len(run.mass) == 1:
        yield Caveat("No shock has a variance, so the long run is the steady state.", ("sd*", "irf*", "distribution"))
