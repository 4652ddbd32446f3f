"""Names that programs rely on. A release may add to these, and never take one away."""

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
