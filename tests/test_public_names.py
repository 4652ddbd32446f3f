"""Names that programs rely on. A release may add to these, and never take one away."""

import doctest
import importlib
import inspect
import re

import pytest

import creditcycles as cc
from creditcycles.config import experiments
from creditcycles.papers import catalogue

# paper: first scenario, keys, steady state, results, shocks, responding variables
NAMES = {
    "kiyotaki_moore": ("baseline", "rate lam pi phi a eta shock", "q K B", "", "tfp", "q K B"),
    "stochastic_km": (
        "baseline",
        "a c delta alpha sigma beta_f beta_g theta shock",
        "",
        "mean_k sd_k mean_q mean_debt binding_probability",
        "positive negative",
        "q Y k debt",
    ),
    "pintus_wen": (
        "rn_cal1",
        "sigma_b sigma_l sigma_w beta beta_l habit theta alpha gamma delta rho_a rho_theta shock_a shock_theta",
        "Y Q K",
        "cycle_length",
        "tfp theta",
        "Y Cagg Q L K B Rnext",
    ),
    "cao_alvira": (
        "baseline",
        "usury_rate ltv beta_f beta_g rho sigma seed",
        "h q b",
        "mean_h sd_h mean_q mean_credit mean_output",
        "positive negative",
        "q Y h b",
    ),
    "diaz_gimenez_puch": (
        "ltv50",
        "ltv houses tax_rate risk_aversion reference_ltv",
        "",
        "output capital deposits loans ownership public_consumption welfare_gain",
        "",
        "",
    ),
}


# What a paper is written with, by module of `creditcycles.papers`.
FOR_PAPERS = {
    "paper": "Bare EVERY_SCENARIO Exhibit Paper Productivity",
    "schema": "Conflict Cost GROSS_RATE Key SHARE Section Settings Stage parameter simulation_setting solver_setting",
    "labels": "arrays_of axis caveat dataset describe quantity responses",
    "inputs": "Checks Finding Identity Inputs Responses Run require",
}
PUBLIC = [cc, *(importlib.import_module(f"creditcycles.papers.{name}") for name in FOR_PAPERS)]
FUNCTIONS = [each for module in PUBLIC for name in module.__all__ if inspect.isfunction(each := getattr(module, name))]


@pytest.mark.parametrize("module", FOR_PAPERS)
def test_what_a_paper_is_written_with(module):
    assert set(FOR_PAPERS[module].split()) <= set(importlib.import_module(f"creditcycles.papers.{module}").__all__)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_explains_its_arguments_and_its_example_is_right(function, built, monkeypatch):
    arguments, _, rest = function.__doc__.partition("Args:")[2].partition("Returns:")
    assert all(re.search(rf"\b{name}[,:]", arguments) for name in inspect.signature(function).parameters)
    monkeypatch.chdir(built.folder)
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(rest, dict(function.__globals__), "", "", 0)
    )
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("paper", NAMES)
def test_public_names(paper):
    first, *lists = NAMES[paper]
    keys, steady, results, shocks, variables = (set(each.split()) for each in lists)
    model, run = catalogue.find(paper), cc.solve(paper)
    assert next(iter(experiments.resolve(model, None).scenarios)) == first
    assert keys <= set(model.keys)
    assert list(run.children) == ["calibration", "steady_state", "solution", "simulation"]
    assert steady <= set(run["steady_state"])
    assert results <= set(run["simulation"])
    if shocks:
        irf = run["simulation"]["irf"]
        assert irf.dims == ("shock", "variable", "period")
        assert shocks <= set(irf["shock"].values) and variables <= set(irf["variable"].values)
        assert irf["period"][0] == 1


@pytest.mark.parametrize(
    ("paper", "keys", "reason"),
    [
        ("cao_alvira", {"beta_f": 0.99}, "constraint slack"),
        ("pintus_wen", {"beta": 0.99}, "constraint slack"),
        ("stochastic_km", {"beta_f": 0.98}, "no steady state"),
    ],
)
def test_the_status_of_a_borrower_as_patient_as_the_lender(paper, keys, reason):
    with pytest.raises(cc.NoEquilibrium, match=f"^{reason}:"):
        cc.solve(paper, **keys)
