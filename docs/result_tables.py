"""Rewrite the manual's tables of results, after a default build: `python docs/result_tables.py`.

With `--check` it writes nothing, and fails if a page is out of date.
"""

import re
import sys
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

import pandas as pd
import xarray as xr
from generate import DOCS, filled, table

import creditcycles as cc
from creditcycles.papers.cao_alvira.exhibits.costs import costs
from creditcycles.report import scorecard

RESULTS = DOCS.parent / "results"
NUMBER = re.compile(r"([−+]?\d+(?:\.\d+(?:e-\d+)?|e-\d+))")


def simulation(paper: str, scenario: str) -> xr.Dataset:
    return xr.load_dataset(RESULTS / paper / scenario / "simulation.nc")


def shown(frame: pd.DataFrame, formats: Mapping[str, str]) -> str:
    """The named columns, each in its format."""

    def cell(value: object, form: str) -> str:
        text = "" if pd.isna(value) else form.format(value)
        return re.sub("^-", "−", text).replace("e-0", "e-")

    rows = [[cell(row[name], form) for name, form in formats.items()] for _, row in frame.iterrows()]
    return table(list(formats), rows)


def built(paper: str, name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / paper / "tables" / f"{name}.csv")


def usury() -> dict[str, str]:
    free = simulation("cao_alvira", "baseline")
    rates, slopes = (cc.load_sweep("cao_alvira", name, RESULTS) for name in ("usury_rate", "usury_slope"))
    harsh = cc.solve("cao_alvira", usury_rate=1.012)["simulation"].to_dataset()  # below the shipped sweep
    names = {"binding": "Binds", "credit": "Credit", "output": "Output", "informal_rate": "Informal rate"}
    names |= {"welfare_f": "Farmers", "welfare_g": "Gatherers"}

    def cost(capped: xr.Dataset) -> dict[str, float]:
        rationed = round(100 * float(capped["rationing_probability"]), 4)
        return {names[name]: float(value) for name, value in costs(capped, free).items()} | {"Rationed": rationed}

    ceilings = {rate: rates.sel(usury_rate=rate) for rate in (1.04, 1.025, 1.0175, 1.015)} | {1.012: harsh}
    rules = {slope: slopes.sel(usury_slope=slope) for slope in (-0.03, 0, 0.015, 0.03, 0.045)}
    capped = [
        {"Ceiling": rate, "Method": "converged", "Mean h": float(each["mean_h"]), "Sd h": float(each["sd_h"])}
        | {"Mean Euler residual": float(each["euler_error_mean"])}
        for rate, each in ceilings.items()
        if rate in (1.0175, 1.015)
    ]
    return {
        "methods": shown(
            pd.concat([built("cao_alvira", "methods"), pd.DataFrame(capped)]),
            {"Ceiling": "{}", "Method": "{}", "Mean Euler residual": "{:.0e}", "Mean h": "{:.5f}", "Sd h": "{:.5f}"}
            | {"Largest gap in q (%)": "{:.1f}"},
        ),
        "costs": shown(
            pd.DataFrame([{"Ceiling": rate} | cost(each) for rate, each in ceilings.items()]),
            {"Ceiling": "{:g}", "Binds": "{:.1f}%", "Credit": "{:.3f}%", "Output": "{:.4f}%"}
            | {"Informal rate": "{:.2f} bp", "Farmers": "{:.4f}%", "Gatherers": "{:.4f}%"},
        ),
        "rules": shown(
            pd.DataFrame([{"Slope": slope} | cost(each) for slope, each in rules.items()]),
            {"Slope": "{:g}", "Binds": "{:.1f}%", "Rationed": "{:.1f}%", "Credit": "{:.2f}%", "Farmers": "{:.3f}%"},
        ),
    }


def stochastic() -> dict[str, str]:
    compared = built("stochastic_km", "results").dropna(subset="Published")
    runs = {"On its grid": "published_grid", "Converged": "baseline"}
    errors = [
        {"Quantity": f"{words} (`{name}`)"}
        | {column: float(simulation("stochastic_km", scenario)[name]) for column, scenario in runs.items()}
        for name, words in (("euler_error", "Mean Euler error"), ("euler_error_max", "Largest Euler error"))
    ]
    return {
        "results": shown(compared, {"Quantity": "{}", "Published": "{:g}"} | dict.fromkeys(runs, "{:.2f}")),
        "errors": shown(pd.DataFrame(errors), {"Quantity": "{}"} | dict.fromkeys(runs, "{:.1e}")),
    }


def kiyotaki_moore() -> dict[str, str]:
    scenarios = {
        "baseline": ("as in the notebook's prose, which reproduces the paper", "exact"),
        "notebook_nu": ("as in its code", "exact"),
        "notebook": ("as in its code", "its shooting"),
    }
    rows = [
        (f"`{name}`", *words, f"{float(simulation('kiyotaki_moore', name)['first_price']):.6f}")
        for name, words in scenarios.items()
    ]
    return {"prices": table(("Scenario", "ν", "Method", "q(1)"), rows)}


def spain() -> dict[str, str]:
    meanings = {
        "bellman_error": "Largest error at the nodes, over the value",
        "bellman_error_between_nodes": "Mean error of the value between nodes, against the grid's best choice",
        "edge_mass": "Households that save into the top 2% of the grid",
        "budget_error": "Deficit less seigniorage and estates, which nothing imposes",
    }
    errors = abs(simulation("diaz_gimenez_puch", "ltv50")[list(meanings)]).to_pandas()
    rows = [
        (f"`{name}`", meanings[name], "under 1e-13" if error < 1e-13 else f"{error:.1e}".replace("e-0", "e-"))
        for name, error in errors.items()
    ]
    gains = dict.fromkeys(["Steady-state gain", "Path: private", "Path: total"], "{:+.2f}")
    return {
        "accuracy": table(("Result", "Meaning", "At `ltv50`"), rows),
        "reforms": shown(
            built("diaz_gimenez_puch", "reforms"),
            {"Path": "{}", "Loans in year 7, %": "{:+.0f}", **gains, "Winners, %": "{:.0f}"},
        ),
    }


def replication() -> dict[str, str]:
    counts = scorecard.tally(pd.read_csv(RESULTS / "replication.csv").to_dict("records"))
    rows = [(f"`{paper}`", *(str(each[name]) for name in scorecard.OUTCOMES)) for paper, each in counts.items()]
    return {"tally": table(("Paper", *map(str.capitalize, scorecard.OUTCOMES)), rows)}


def agree(text: str, other: str) -> bool:
    """Up to one unit in the last digit of each fraction, which another machine may round the other way."""
    ours = NUMBER.split(text)
    theirs = NUMBER.split(other)
    if ours[::2] != theirs[::2]:
        return False
    numbers = ([Decimal(each.replace("−", "-")) for each in parts[1::2]] for parts in (ours, theirs))
    return all(abs(x - y) <= Decimal(1).scaleb(x.as_tuple().exponent) for x, y in zip(*numbers, strict=True))


def pages() -> dict[Path, str]:
    makers = {
        "cao_alvira": usury,
        "diaz_gimenez_puch": spain,
        "kiyotaki_moore": kiyotaki_moore,
        "stochastic_km": stochastic,
    }
    blocks = {DOCS / "papers" / f"{paper}.md": make() for paper, make in makers.items()}
    for paper in ("bianchi", "mendoza"):
        frame = built(paper, "results")
        formats = {name: "{:.4g}" if position else "{}" for position, name in enumerate(frame)}
        blocks[DOCS / "papers" / f"{paper}.md"] = {"results": shown(frame, formats)}
    rules = built("housing", "rules")
    formats = {name: "{:.2f}" if position else "{}" for position, name in enumerate(rules)}
    blocks[DOCS / "papers" / "housing.md"] = {"rules": shown(rules, formats)}
    blocks[DOCS / "replication.md"] = replication()
    return {page: filled(page, **each) for page, each in blocks.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        if "--check" not in sys.argv:
            page.write_text(text, encoding="utf-8")
        elif not agree(text, page.read_text(encoding="utf-8")):
            sys.exit(f"{page.name} does not show the present results: run `python docs/result_tables.py`.")
