"""The figures of `method: global`, beside scenarios of the other methods."""

import numpy as np
import pytest

from creditcycles.declarations.inputs import Inputs, Run
from creditcycles.declarations.schema import STAGES, Settings
from creditcycles.methods import table
from creditcycles.methods.global_solution.distribution_figure import distributions
from creditcycles.methods.global_solution.policy_figure import policies
from support import model_text, solve_text

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::creditcycles.ResultWarning")]


def every_method(name):
    runs = {}
    for method in table.FOLDERS:
        tree = solve_text(model_text(name), method=method, stderr_e=0.002)
        runs[method] = Run(Settings(), *(tree[stage].to_dataset() for stage in STAGES))
    return Inputs(runs)


@pytest.mark.parametrize("name", ["irreversible", "lucas_tree"])
def test_under_small_shocks_every_method_draws_the_same_policy(name):
    inputs = every_method(name)
    lines = {line.get_label(): line.get_ydata() for line in policies(inputs).axes[0].lines}
    assert list(lines) == ["Linear", "Second order", "Piecewise", "Global"]
    for values in lines.values():
        np.testing.assert_allclose(values, lines["Global"], atol=0.02 * np.ptp(lines["Global"]))
    assert [line.get_label() for line in distributions(inputs).axes[0].lines] == ["Global"]
