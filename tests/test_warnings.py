"""A warning reaches every place that shows a result it affects, and no other."""

import json
import random
import re

import pytest

import creditcycles as cc
from creditcycles.declarations import caveats
from creditcycles.declarations.caveats import caveat
from support import Project

SPAIN = "diaz_gimenez_puch"


@pytest.mark.parametrize(
    ("affects", "shown", "concerned"),
    [
        ((), "anything", True),
        (("mean_*",), "mean_h", True),
        (("mean_*",), "sd_h", False),
        (("irf(theta)",), "irf", True),
        (("irf",), "irf(tfp)", True),
        (("irf(theta)",), "irf(tfp)", False),
        (("exact_*(theta)", "bust"), "exact_mu(theta)", True),
    ],
)
def test_a_warning_concerns_the_results_that_it_names(affects, shown, concerned):
    assert bool(caveats.parse(caveat("Rough.", *affects), [shown])) == concerned


def test_any_text_comes_back_as_one_warning_with_its_results():
    rng = random.Random(0)
    for _ in range(200):
        text = "A" + "".join(rng.choices(["θ", ". ", ", ", "\n", " Affects: ", "(", "*", "1e-3"], k=8))
        affects = tuple(rng.sample(["irf(tfp)", "mean_*", "bust"], rng.randint(1, 3)))
        assert [each.affects for each in caveats.parse(caveat(text, *affects))] == [affects]


def test_a_warning_of_the_solution_is_raised_and_kept_in_the_simulation():
    with pytest.warns(cc.ResultWarning, match="step 0.1 is so coarse.*Affects: all results") as raised:
        run = cc.solve(SPAIN, "ltv80", grid_step=0.1)
    assert run["solution"].attrs["warning"] in run["simulation"].attrs["warning"]
    assert [each.filename for each in raised] == [__file__]


@pytest.mark.filterwarnings("error::creditcycles.ResultWarning")
def test_a_warning_on_a_minor_result_is_kept_and_not_raised():
    assert "Affects: irf(theta)" in cc.solve("pintus_wen", "rn_cal1")["simulation"].attrs["warning"]
    assert "Affects: irf(Cl)" in cc.solve("pintus_wen", theta=0.5)["simulation"].attrs["warning"]


@pytest.mark.filterwarnings("error::creditcycles.ResultWarning")
def test_a_map_is_silent_about_a_shock_that_it_does_not_show(built):
    sweep = cc.load_sweep("pintus_wen", "sigma_b_habit", path=built.folder)
    assert sweep["warning"].str.contains("theta shock").all()
    assert (sweep["detail"] == "").all()
    figures = built.results / "pintus_wen/figures"
    warned = {file.stem for file in figures.glob("*.png") if b"too large" in file.read_bytes()}
    assert warned == {"exact_paths"}


@pytest.mark.long
def test_a_users_warning_is_shown_where_its_result_is(farmers):
    farmers.edit(
        "papers/farmers/model.py",
        "import numpy as np",
        "import numpy as np\nfrom creditcycles.papers.labels import caveat",
    )
    farmers.edit(
        "papers/farmers/model.py",
        "        }\n    )",
        '}, warnings=[caveat("Steep.", "impact_q"), caveat("Minor.", "decay")] * (p.elasticity < 1))',
    )
    for _ in range(2):  # also when there is nothing to do
        said = re.findall("^Warning, .*", farmers.snakemake(), re.MULTILINE)
        assert sorted(said) == [
            "Warning, farmers inelastic: Steep. Affects: impact_q.",
            "Warning, results/farmers/sweeps/elasticity.nc at elasticity = 0.5: Steep. Affects: impact_q.",
        ]

    exhibits = {name: content for name, content in farmers.readable().items() if name.endswith((".png", ".tex"))}
    assert {name.removeprefix("farmers/") for name, content in exhibits.items() if b"Steep." in content} == {
        "figures/sweep_elasticity.png",
        "tables/scenarios.tex",
        "tables/sweep_elasticity.tex",
    }
    assert not any(b"Minor." in content for content in exhibits.values())
    page = (farmers.results / "index.html").read_text(encoding="utf-8")
    assert "inelastic: Steep." in page
    assert page.count("Minor.") == 1

    with pytest.warns(cc.ResultWarning, match="Steep") as raised:
        cc.load("farmers", "inelastic", path=farmers.folder)
        sweep = cc.load_sweep("farmers", "elasticity", path=farmers.folder)
    assert len(raised) == 2
    assert sweep["warning"].str.contains("Steep").values.tolist() == [True, False, False]


@pytest.mark.slow
@pytest.mark.long
def test_what_a_shipped_scenario_carries_on_purpose_is_said_once(tmp_path):
    project = Project.new(tmp_path / "project", "cao_alvira")
    scenarios = {"galerkin": {"method": "galerkin"}, "mine": {"method": "galerkin", "sigma": 0.02}}
    (project.folder / "params/cao_alvira.yaml").write_text(json.dumps({"scenarios": scenarios, "sweeps": {}}))
    files = [f"results/cao_alvira/{name}/simulation.nc" for name in scenarios]
    headings = [
        re.findall(r"^(.*arning, .*?): The mean Euler", project.snakemake(*files), re.MULTILINE) for _ in range(2)
    ]
    assert headings == [
        ["Expected warning, cao_alvira galerkin", "Warning, cao_alvira mine"],
        ["Warning, cao_alvira mine"],
    ]
