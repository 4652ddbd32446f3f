import pytest
from pydantic import ValidationError

from creditcycles.declarations import caveats
from creditcycles.errors import NoEquilibrium, Reason
from creditcycles.papers.diaz_gimenez_puch.parameters import Parameters
from creditcycles.papers.diaz_gimenez_puch.solver import household
from support import run

PAPER = "diaz_gimenez_puch"


@pytest.mark.parametrize(
    ("keys", "reason", "words"),
    [
        ({"tax_rate": 0}, Reason.INFEASIBLE, "public consumption is not positive at ltv = 0.5"),
        ({"ltv": 0.95}, Reason.INFEASIBLE, "ltv = 0.95 is above the house's resale value 0.9"),
        ({"ltv": 0.3, "resale_value": 0.4}, Reason.INFEASIBLE, "reference_ltv = 0.5 is above"),
        ({"reform_years": (0, 1), "interim_ltv": (1,)}, Reason.INFEASIBLE, "interim_ltv = 1 is above"),
        ({"max_assets": 3, "extend_grid": False}, Reason.GRID_EDGE, "top of the asset grid, 3"),
        ({"inflation": 1.0}, Reason.GRID_EDGE, "wealth has no bound"),
        ({"retirement": 0, "wage_fall": 0, "wage_rise": 0}, Reason.NOT_ERGODIC, "recurrent classes"),
        (
            {"tax_rate": 0.06, "reference_ltv": 0, "ltv": 0.9, "reform_years": (0,)},
            Reason.NO_PATH,
            "even if smoothed",
        ),
    ],
)
def test_failed_economics_names_its_condition(keys, reason, words):
    with pytest.raises(NoEquilibrium, match=words) as refusal:
        run(PAPER, grid_step=0.01, **keys)
    assert refusal.value.reason == reason


@pytest.mark.parametrize(
    ("keys", "result", "words"),
    [
        ({"grid_step": 0.01}, "welfare_gain", "so coarse"),
        ({"grid_step": 0.02}, "welfare_gain", "so coarse"),
        ({"inflation": 1.025}, "output", "imputed rent is negative"),
    ],
)
def test_a_setting_that_spoils_a_result_warns_about_it(keys, result, words):
    (warning,) = caveats.parse(run(PAPER, ltv=0.8, **keys).simulation.warning, [result])
    assert words in warning.text


def test_the_coarsest_step_without_a_warning_gives_the_gain_of_a_fine_one():
    coarse = run(PAPER, ltv=0.8, grid_step=0.0066).simulation
    assert "warning" not in coarse.attrs
    assert float(coarse.welfare_gain) == pytest.approx(0.59, rel=0.03)


def test_an_unfinished_iteration_is_not_returned(monkeypatch):
    monkeypatch.setattr(household, "MAX_ITERATIONS", 2)
    with pytest.raises(NoEquilibrium, match="not converged: after 2 policy iterations"):
        run(PAPER, grid_step=0.02)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ltv": 80}, "ltv"),
        ({"inflation": 0.015}, "inflation"),
        ({"housing_share": 0.4}, "below consumption_share"),
        ({"wage_rise": 0.999}, "sum to at most 1"),
        ({"houses": (0, -3)}, "none negative"),
        ({"reform_years": (0, 2)}, "1 in all, not 0"),
        ({"interim_ltv": (0.6,)}, "0 in all, not 1"),
        ({"reform_years": (2, 1), "interim_ltv": (0.6,)}, "rising order"),
        ({"reform_years": (0, 1), "interim_ltv": (60,)}, "write 0.6"),
        ({"reform_years": (1982,)}, "count years from 0"),
        ({"reform_years": (0.1,)}, "multiples of 0.125"),
    ],
)
def test_keys_that_make_no_sense(keys, words):
    with pytest.raises(ValidationError, match=words):
        Parameters(**keys)


def test_an_absurd_grid_gets_a_forecast():
    assert Parameters(grid_step=1e-12).cost().megabytes > 1e9
