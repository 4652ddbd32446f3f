"""What the default build must show, beyond having run."""

import importlib
import sys
import tempfile
from pathlib import Path

import pandas as pd
import xarray as xr

from creditcycles.config import experiments, template
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper
from creditcycles.report import notes
from creditcycles.report.scorecard import CAUSES

WARNED_ON_PURPOSE = {
    "cao_alvira/galerkin",
    "cao_alvira/galerkin_ceiling",
    "diaz_gimenez_puch/reform",
    "diaz_gimenez_puch/reform_announced",
    "diaz_gimenez_puch/reform_phased",
    "housing/best_for_borrowers",
    "housing/best_for_savers",
    "housing/lean",
    "housing/lower_cap",
    "housing/passive",
    "mendoza/first_order",
    "stochastic_km/looser_limit",
    "stochastic_km/published_grid",
}


def every_difference_from_a_paper_is_explained(papers: list[LoadedPaper]) -> None:
    scorecard = pd.read_csv("results/replication.csv")
    assert set(scorecard["paper"]) == {model.name for model in papers if model.published}
    differing = scorecard[scorecard["verdict"] == "differs"]
    unexplained = differing[~differing["cause"].isin(CAUSES) | differing["note"].isna()]
    assert unexplained.empty, unexplained
    remarks = scorecard["note"].fillna("")
    lacking = scorecard[remarks.str.contains("has no scenario|no longer gives|away from the paper")]
    assert lacking.empty, lacking


def every_warning_is_on_purpose(papers: list[LoadedPaper]) -> None:
    warned = set()
    for model in papers:
        for file in Path("results", model.name).glob("*/simulation.nc"):
            if notes.on_main_results(xr.load_dataset(file), model.paper.headline):
                warned.add(f"{model.name}/{file.parent.name}")
    assert warned == WARNED_ON_PURPOSE, warned ^ WARNED_ON_PURPOSE


def no_solver_fails_in_a_sweep() -> None:
    for file in Path("results").glob("[!.]*/sweeps/*.nc"):
        statuses = set(xr.load_dataset(file)["status"].values.ravel())
        assert not statuses & {"not converged", "mass at grid edge"}, (file, statuses)


def every_exhibit_was_made(papers: list[LoadedPaper]) -> None:
    for model in papers:
        study = experiments.read(model, Path.cwd(), sweeps=False)
        built = [study.scenarios[name] for name in study.default_scenarios]
        on_request = set(study.scenarios) - set(study.default_scenarios)
        for kind, suffix in (("figures", "pdf"), ("tables", "tex")):
            for exhibit in getattr(model.paper, kind):
                # Some are only for the scenarios of one method, and some are built on request.
                is_wanted = any(exhibit.when.items() <= each.values.items() for each in built)
                if is_wanted and on_request.isdisjoint(exhibit.scenarios):
                    assert Path("results", model.name, kind, f"{exhibit.name}.{suffix}").stat().st_size


def every_table_compiles() -> None:
    sys.path.append("tests")
    tables = [file.read_text(encoding="utf-8") for file in Path("results").glob("[!.]*/tables/*.tex")]
    with tempfile.TemporaryDirectory() as folder:
        importlib.import_module("support").require_that_they_compile(tables, Path(folder))


def the_parameter_files_are_the_shipped_ones(papers: list[LoadedPaper]) -> None:
    for model in papers:
        text = Path(f"params/{model.name}.yaml").read_text(encoding="utf-8")
        assert text == template.parameter_file(model), "run `python docs/generate.py --params`"


if __name__ == "__main__":
    shipped = [catalogue.find(name) for name in catalogue.folders()]
    every_difference_from_a_paper_is_explained(shipped)
    every_warning_is_on_purpose(shipped)
    no_solver_fails_in_a_sweep()
    every_exhibit_was_made(shipped)
    every_table_compiles()
    the_parameter_files_are_the_shipped_ones(shipped)
