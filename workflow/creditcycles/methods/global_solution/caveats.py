"""What can spoil a global solution, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from creditcycles.declarations.caveats import Caveat
from creditcycles.equations.constraints import constraints
from creditcycles.equations.recursive import kinks
from creditcycles.equations.recursive.form import RecursiveForm
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.methods.global_solution import likely_slips
from creditcycles.methods.global_solution.chain import ShockChain, replaced_by_stated_chains
from creditcycles.methods.global_solution.mesh_solver.accuracy import LARGE_ERROR, fold_chances
from creditcycles.methods.global_solution.mesh_solver.ergodic import ErgodicDistribution
from creditcycles.methods.global_solution.mesh_solver.refinement import RARE, MeshSolution
from creditcycles.methods.global_solution.mesh_solver.settling import SETTLED_BINDING, SETTLED_MOMENTS, Settling
from creditcycles.methods.global_solution.names import ONE_OF_MANY
from creditcycles.model.linearisation import linear_rule
from creditcycles.model.model import Model
from creditcycles.model.steady_state import SteadyState
from creditcycles.numerics import markov
from creditcycles.numerics.arrays import FloatArray
from creditcycles.words import listed

_DOUBTFUL_CHAIN = 0.25  # the relative miss in a standard deviation, or in the speed of reversion
_ALL_BUT_SURE = 0.01  # a chance this close to zero or one
_VERY_RARE = 1e-7  # a chance that no simulation of a usual length would meet

_UNCORRELATED = 1e-9

_BINDING = ("*binding*",)
UNUSED_PATH = Caveat(
    "The file's shocks at given periods, and its starting values, serve only method: linear.", ("irf*",)
)


def as_a_clause(doubts: Sequence[Caveat]) -> str:
    """The first sentence of the first, if there is any."""
    if not doubts:
        return ""
    sentence = doubts[0].text.partition(". ")[0]
    return sentence[0].lower() + sentence[1:]


def _of_indeterminacy(steady: SteadyState) -> Iterator[Caveat]:
    try:
        linear_rule(steady)
    except NoEquilibrium as failure:
        # A portfolio leaves the linear equations dependent, yet risk and its limits pin it down.
        may_be_a_portfolio = steady.model.system.has_kinks and "Blanchard" not in failure.detail
        if failure.reason == Reason.INDETERMINATE and not may_be_a_portfolio:
            yield Caveat(
                f"{ONE_OF_MANY} To first order the model is indeterminate: {failure.detail.rstrip('.')}. Check the "
                "policy rule, and the timing of each variable."
            )


def of_the_file(model: Model, form: RecursiveForm) -> Iterator[Caveat]:
    yield from _of_indeterminacy(model.steady_state)
    for sentence in likely_slips.on_products(model.file):
        yield Caveat(sentence)
    for constraint in constraints(model.file):
        if constraint.caveat and constraint.name in form.constraints:
            yield Caveat(constraint.caveat, _BINDING)
    for sentence in kinks.ambiguities(model.file):
        yield Caveat(sentence)


def _of_lost_correlations(model: Model, chain: ShockChain) -> Iterator[Caveat]:
    _, replaced = replaced_by_stated_chains(model)
    for name in chain.aims:
        own = chain.impulses[chain.names.index(name)]
        correlated = [
            shock
            for shock, loadings in zip(model.file.shocks, model.shock_factor, strict=True)
            if shock in replaced
            and abs(own @ loadings) > _UNCORRELATED * np.linalg.norm(own) * np.linalg.norm(loadings)
        ]
        if correlated:
            yield Caveat(
                f"The correlation of {name} with {listed(correlated)} is lost, since a stated chain is independent of "
                f"all other shocks. To keep it, put {name} in that chain, or state no chain."
            )


def of_the_chain(model: Model, chain: ShockChain) -> Iterator[Caveat]:
    yield from _of_lost_correlations(model, chain)
    for name, aim in chain.aims.items():
        values = chain.linear_values[:, chain.names.index(name)]
        own = markov.moments(markov.Chain(values, chain.transition))
        miss_in_sd = abs(own.sd / aim.sd - 1)
        miss_in_reversion = abs((1 - own.autocorrelation) / (1 - aim.autocorrelation) - 1)
        if max(miss_in_sd, miss_in_reversion) > _DOUBTFUL_CHAIN:
            yield Caveat(
                f"The chain of {name} is far from its process. Its standard deviation is {own.sd:.3g} for "
                f"{aim.sd:.3g}, and its autocorrelation {own.autocorrelation:.4g} for {aim.autocorrelation:.4g}. "
                "Raise shock_states, or use chain: rouwenhorst."
            )
    if model.assumed_shocks and chain.aims:
        yield Caveat(model.assumption)


def of_a_chain_not_asked_for(chain: ShockChain) -> Iterator[Caveat]:
    """For continuous shocks, which the mesh cannot follow where a variable replaces a state."""
    if chain.aims and not chain.is_continuous:
        yield Caveat(
            f"A Markov chain of {chain.size} states stands for the normal shocks, since a variable replaces a state. "
            "Its error is not measured. Set shock_states, and see that the results hold as you raise it."
        )


def _of_settling(settling: Settling, refinement: str, remedy: str) -> Iterator[Caveat]:
    if np.isinf(settling.moments):
        yield Caveat(f"The moments may not have settled, since there was no room for a {refinement}. {remedy}")
        return
    if settling.moments > SETTLED_MOMENTS:
        yield Caveat(
            f"The moments have not settled. At the last {refinement}, those of {settling.least_settled} moved by "
            f"{settling.moments:.2g} of its standard deviation. {remedy}"
        )
    if settling.binding > SETTLED_BINDING:
        yield Caveat(
            f"A binding frequency has not settled. At the last {refinement} it moved by "
            f"{100 * settling.binding:.2g} points. {remedy}",
            _BINDING,
        )


def of_the_mesh(found: MeshSolution) -> Iterator[Caveat]:
    policy = found.ergodic.policy
    yield from _of_settling(found.settling, "refinement", f"Raise nodes above {max(policy.mesh.shape, default=1)}.")
    yield from _of_settling(
        found.chain_settling,
        "refinement of the shocks' chain",
        f"It has {policy.economy.chain.size} states. Compare with solver: regression, which needs no chain.",
    )
    for state, (below, above) in zip(policy.economy.form.states, found.leaving, strict=True):
        if below + above > RARE:
            side = "above" if above > below else "below"
            yield Caveat(
                f"The economy leaves the mesh. In {100 * (below + above):.2g}% of periods {state} is {side} it, "
                f"and is counted at its edge. Widen bounds_{state}."
            )


def of_the_folds(ergodic: ErgodicDistribution) -> Iterator[Caveat]:
    names = ergodic.economy.form.constraints
    if not names:
        return
    for constraint, chance in zip(names, fold_chances(ergodic), strict=True):
        if chance > RARE:
            yield Caveat(
                f"The constraint '{constraint}' admits two solutions. In {100 * chance:.2g}% of periods, relaxing it "
                "would feed on itself, so slack and binding equilibria can coexist. These results follow one of them."
            )


def of_a_coarse_chain(names: Sequence[str], frequencies: FloatArray, given_the_shocks: FloatArray) -> Iterator[Caveat]:
    """A constraint that binds always or never in each state of the chain has only the chain's own frequencies."""
    for constraint, frequency, chances in zip(names, frequencies, given_the_shocks.T, strict=True):
        follows_the_shocks = np.nanmax(np.minimum(chances, 1 - chances)) < _ALL_BUT_SURE
        switches = min(frequency, 1 - frequency) > _ALL_BUT_SURE
        if follows_the_shocks and switches:
            yield Caveat(
                f"The chain is too coarse to say how often '{constraint}' binds. It does so always or never in each of "
                f"the {len(chances)} states of the shocks, so its frequency moves in steps. Set shock_states higher, "
                "or set chain: auto.",
                _BINDING,
            )


def of_the_long_run(ergodic: ErgodicDistribution, euler_errors: FloatArray) -> Iterator[Caveat]:
    if ergodic.unsolved_mass > _VERY_RARE:
        yield Caveat(
            f"In {ergodic.unsolved_mass:.0e} of all periods the economy reaches a node with no solution.",
            ("distribution", "policy"),
        )
    median_error = np.median(euler_errors)
    if not median_error <= LARGE_ERROR:
        yield Caveat(
            f"The equations hold poorly between the nodes: the median error is {median_error:.1e}. Raise nodes."
        )
    if ergodic.economy.chain.size == 1:
        yield Caveat("No shock has a variance, so the long run is the steady state.", ("sd*", "irf*", "distribution"))
