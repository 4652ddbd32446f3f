"""Run every benchmark and write its tables and figures: `python -m benchmarks OUTPUT.csv [MODULE ...]`."""

import importlib
import os
import platform
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.compilation import compile_times
from benchmarks.harness import Comparison
from creditcycles.report import figures, style, tables

MODULES = (
    "cheap_models",
    "model_files",
    "second_order",
    "piecewise",
    "search",
    "diaz_gimenez_puch",
    "stochastic_km",
    "cao_alvira",
    "global_files",
    "global_housing",
    "libraries",
    "overhead",
)
DISAGREE = "answers differ"


def judged(row: Comparison) -> dict[str, Any]:
    """No ratio is given against a peer that is missing or that answers otherwise."""
    if row.peer_seconds is None:
        ratio = None
        outcome = "skipped"
    elif row.error is not None and row.error_allowed is not None and not row.error <= row.error_allowed:
        ratio = None
        outcome = DISAGREE
    else:
        ratio = row.peer_seconds / row.seconds
        outcome = {True: "met", False: "missed", None: ""}[row.met]
    fields = {name: value for name, value in asdict(row).items() if name != "met"}
    return {
        "work": row.work,
        "peer": row.peer,
        "target": row.target,
        "outcome": outcome,
        "times_faster": ratio,
    } | fields


def _save_table(frame: pd.DataFrame, stem: Path, caption: str) -> None:
    exhibit = {"name": stem.name, "caption": caption, "digits": 3, "paper": "benchmark"}
    tables.save(frame, exhibit, [stem.with_suffix(".csv"), stem.with_suffix(".tex")])


def _save_convergence(frame: pd.DataFrame, error: str, stem: Path) -> None:
    _save_table(frame, stem, f"{error}, against nodes and time.")
    with style.house_style():
        figure, axes = style.panels(1, 2, height=3.2, sharey=True)
        for index, (method, rows) in enumerate(frame.groupby("method", sort=False)):
            for panel, column, label in zip(axes, ("nodes", "seconds"), ("Nodes", "Time (seconds)"), strict=True):
                panel.loglog(rows[column], rows["error"], marker="o", label=method, **style.line(index))
                panel.set_xlabel(label)
                panel.xaxis.set(major_locator=LogLocator(subs=(1, 3)), minor_formatter=NullFormatter())
                panel.xaxis.set_major_formatter("{x:,g}")
        axes[0].set_ylabel("Error")
        style.shared_legend(figure, columns=2)
        style.footnote(figure, [f"Error: {error}."])
        figures.save(figure, {"settings": {}}, [stem.with_suffix(".pdf"), stem.with_suffix(".png")])


def main(output: Path, names: list[str]) -> int:
    output.parent.mkdir(parents=True, exist_ok=True)
    rows = []
    for name in names or MODULES:
        module = importlib.import_module(f"benchmarks.{name}")
        for row in map(judged, module.compare()):
            rows.append(row)
            ratio = f"{row['times_faster']:.3g} times its speed, " if row["times_faster"] else ""
            print(f"{row['work']} | {row['peer']}: {ratio}{row['outcome']}", flush=True)
        if hasattr(module, "convergence"):
            _save_convergence(module.convergence(), module.ERROR, output.parent / f"convergence_{name}")
    if not names:
        _save_table(compile_times(), output.parent / "compile", "CPU seconds to compile each paper's kernels.")
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    _save_table(pd.DataFrame(rows), output.with_suffix(""), f"The product beside its peers ({machine}).")
    return int(any(row["outcome"] == DISAGREE for row in rows))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
