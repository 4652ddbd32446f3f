"""Helpers shared by the tests."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import xarray as xr

import creditcycles as cc
from creditcycles.config.scaffold import write_project
from creditcycles.papers import catalogue
from creditcycles.pipeline.stages import run_chain

ROOT = Path(__file__).parents[1]
REFERENCE = Path(__file__).parent / "reference"
PAPERS = list(catalogue.folders())
SNAKEMAKE = [sys.executable, "-m", "snakemake"]
SMALL_MODEL = """var y z; varexo e; parameters rho scale half;
rho = 0.9; scale = 2; half = scale/2;
model; z = rho*z(-1) + e; y = half + scale*z; end;
shocks; var e; stderr 0.01; end;
"""


def model_text(name):
    """One of our own model files."""
    folders = (REFERENCE / "model_files", REFERENCE / "global_models", ROOT / "workflow/benchmarks/models")
    return next(file for folder in folders for file in folder.glob(f"{name}.mod")).read_text(encoding="utf-8")


def solve_text(text, *edits, **keys):
    """A model file in the working directory, after replacing each old text with a new."""
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    Path("my.mod").write_text(text, encoding="utf-8")
    return cc.solve("my.mod", **keys)


def run(paper, **keys):
    """All four stages at the paper's defaults, changed by `keys`."""
    model = catalogue.find(paper)
    return run_chain(model, dict(model.paper.parameters(**keys)))


def add_the_guides_paper(folder):
    guide = (ROOT / "docs/add-a-paper.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"^`([\w/.]+)`\n\n```\w+\n(.*?)```", guide, re.DOTALL | re.MULTILINE):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def require_that_they_compile(tables, folder, between="\\clearpage\n"):
    """With booktabs alone, and within the page."""
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    document = "\n".join([preamble, between.join(tables), r"\end{document}"])
    (folder / "all.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-draftmode", "all.tex"]
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("(?:Overfull|.*too large).*", done.stdout)


class Project:
    """A project on disk, in which the real Snakemake runs."""

    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"
        self.environment = os.environ | {"PYTHONPATH": str(ROOT / "workflow")}

    @classmethod
    def new(cls, folder, *papers):
        """With only these papers. `farmers` is the tiny one of the guide."""
        write_project(folder)
        for file in folder.glob("params/*.yaml"):
            if file.stem not in papers:
                file.unlink()
        if "farmers" in papers:
            add_the_guides_paper(folder)
        return cls(folder)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        (self.folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")

    def start(self, command, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **pipes, **options)

    def call(self, command, fails=False, **options):
        process = self.start(command, **options)
        output = process.communicate(timeout=900)[0]
        assert bool(process.returncode) == fails, output[-5000:]
        assert "Traceback" not in output, output[-5000:]
        return output

    def snakemake(self, *arguments, cores=2, **options):
        return self.call([*SNAKEMAKE, "--cores", str(cores), *arguments], **options)

    def build(self, *arguments, **options):
        """What a run computed, such as {"solutions": 1}."""
        return computed(self.snakemake(*arguments, **options))

    def readable(self):
        files = [file for file in self.results.rglob("*.*") if file.is_file() and ".store" not in file.parts]
        return {file.relative_to(self.results).as_posix(): file.read_bytes() for file in files}

    def planned(self, *arguments):
        """The files under results/ that a dry run would write, and all that it printed."""
        output = self.snakemake("--dry-run", *arguments)
        listed = ", ".join(re.findall(r"^    output: (.*)$", output, re.MULTILINE)).split(", ")
        return {name.removeprefix("results/") for name in listed if name.startswith("results/")}, output

    def append(self, name, text):
        with (self.folder / name).open("a", encoding="utf-8") as file:
            file.write(text)

    def number(self, name, variable):
        return float(xr.load_dataset(self.results / name)[variable])

    def stored(self, kind):
        """Each stored file of a kind, with the time it was written."""
        return {(file, file.stat().st_mtime_ns) for file in self.results.glob(f".store/*/{kind}/*.nc")}


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def computed(output):
    line = re.findall(r"^Computed: (.*)\.$", output, re.MULTILINE)[-1]
    return {kind: int(count) for count, kind in re.findall(r"(\d+) ([a-z ]+)", line) if int(count)}
