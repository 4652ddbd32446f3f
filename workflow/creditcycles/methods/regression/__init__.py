"""The global solver that regresses the expectations on simulated states, as `method: global` sees it.

`fitting` finds the policy, and its docstring explains the algorithm. `solve` makes a `solution.RegressionSolution` of
it, which is `stored` as a dataset. `simulation` gives its moments and responses, and `valuation` its welfare. With up
to three states, `on_a_mesh` also shows it on a mesh, so that its results have the names that the other solver's have.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from creditcycles.declarations.schema import Cost
from creditcycles.equations.model_file import ModelFile
from creditcycles.equations.one_period import one_period, under_risk
from creditcycles.equations.recursive.assembly import likely_states
from creditcycles.methods import sampled
from creditcycles.methods.protocol import Option, Options, Simulation
from creditcycles.methods.regression.sizes import response_starts

if TYPE_CHECKING:
    import xarray as xr

    from creditcycles.methods.regression.solution import RegressionSolution
    from creditcycles.model.model import Model

_HIGHEST_DEGREE = 9  # higher polynomials swing wildly at the edge of the simulated states

# For the forecast of the cost. They are fitted to measured times and sizes.
_SECONDS_TO_START = 0.5
_PERIODS_SOLVED_BY_SHOCK = 200_000  # in a whole fit, for each shock
_SECONDS_A_PERIOD_AND_STATE = 1e-6
_SECONDS_A_PERIOD_AND_SQUARED_VARIABLE = 1e-8
_MEGABYTES_TO_START = 300
_MEGABYTES_A_STATE = 25
_MEGABYTES_A_NUMBER = 8e-6
_MEGABYTES_OF_SCALARS = 2e-3
_COPIES_OF_A_SIMULATION = 5  # that are in memory while its moments are taken
_PATHS_OF_A_RESPONSE = 3  # after a rise, after a fall, and with no shock


class RegressionSolver:
    def options(self, file: ModelFile) -> Mapping[str, Option]:
        degree = Option(
            int | None,
            None,
            "degree of the regression's polynomials; null for the highest that suits the model's size",
            bounds={"ge": 2, "le": _HIGHEST_DEGREE},
        )
        return {"degree": degree, **sampled.OPTIONS}

    def cost(self, file: ModelFile, options: Options) -> Cost:
        file = under_risk(file)
        states = len(likely_states(file))
        variables = len(one_period(file).variables)
        shocks = len(file.shocks)
        simulated = getattr(options, "simulated_periods", sampled.USUAL_LENGTH)
        simulated = min(simulated, sampled.MOST_SIMULATED_NUMBERS // variables)
        in_a_response = _PATHS_OF_A_RESPONSE * response_starts(simulated, options.periods, shocks) * options.periods
        periods_solved = shocks * (_PERIODS_SOLVED_BY_SHOCK + in_a_response) + simulated
        seconds_a_period = _SECONDS_A_PERIOD_AND_STATE * (1 + states)
        seconds_a_period += _SECONDS_A_PERIOD_AND_SQUARED_VARIABLE * variables**2
        numbers = _COPIES_OF_A_SIMULATION * (simulated + in_a_response) * variables
        # The responses of both signs, and the correlations.
        results = _MEGABYTES_A_NUMBER * variables * (2 * shocks * options.periods + variables)
        return Cost(
            _SECONDS_TO_START + periods_solved * seconds_a_period,
            _MEGABYTES_TO_START + _MEGABYTES_A_STATE * states + _MEGABYTES_A_NUMBER * numbers,
            _MEGABYTES_OF_SCALARS + results,
        )

    def solve(self, model: "Model", options: Options) -> "RegressionSolution":
        from creditcycles.methods.regression.solve import solve

        return solve(model, options.degree)

    def simulate(self, model: "Model", options: Options, solution: "RegressionSolution") -> Simulation:
        from creditcycles.methods.regression.simulation import simulate

        return simulate(model, options, solution)

    def load(self, solution: "xr.Dataset", simulation: "xr.Dataset | None") -> "RegressionSolution":
        from creditcycles.methods.regression.solution import RegressionSolution

        return RegressionSolution.of_dataset(solution)
