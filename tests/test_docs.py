"""The manual's examples and the notebooks run, and its generated parts are current."""

import re
import runpy
import shlex
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from creditcycles.cli import main
from creditcycles.config import experiments, yaml_reader
from creditcycles.papers import catalogue
from support import ROOT, Project

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# The examples of these pages build on each other, so each page has a test of its own.
GUIDES = ("tutorial", "add-a-paper", "add-a-method")


def examples(language):
    return [
        pytest.param(block, id=f"{page.stem}-{number}")
        for page in PAGES
        if page.stem not in GUIDES
        for number, block in enumerate(
            re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
        )
    ]


@pytest.mark.parametrize("block", examples("python"))
def test_python_examples_run(block, built, monkeypatch):
    monkeypatch.chdir(built.folder)
    exec(block, {})


@pytest.mark.parametrize("block", examples("yaml"))
def test_yaml_examples_are_valid(block):
    paper = re.match(r"# params/(\w+)\.yaml", block)[1]
    assert experiments.resolve(catalogue.find(paper), yaml_reader.parse(block, "the example")).scenarios


@pytest.mark.slow
@pytest.mark.long
def test_shell_examples_are_accepted(tmp_path, monkeypatch):
    """Commands of ours are run, and those of Snakemake are planned. CI runs the README's two in full."""
    project = Project.new(tmp_path / "project", *catalogue.folders())
    (project.folder / "changes.yaml").write_text("pintus_wen: {habit: 0.8}")
    monkeypatch.chdir(project.folder)
    lines = {line for example in examples("sh") for line in example.values[0].splitlines()}
    commands = {tuple(shlex.split(line.removeprefix("envs/run "), comments=True)) for line in lines}
    ours = [words for words in sorted(commands) if words[:1] in (("creditcycles",), ("snakemake",))]
    assert len(ours) > 8
    for name, *arguments in ours:
        if name == "creditcycles":
            assert main(arguments) == 0, arguments
        elif not {"--profile", "--report"} & set(arguments):
            project.call([sys.executable, "-m", "snakemake", "--dry-run", *arguments])


@pytest.mark.parametrize("name", sorted(file.name for file in ROOT.glob("workflow/notebooks/*.ipynb")))
def test_notebooks_run(name, built):
    folder = built.folder / "workflow/notebooks"
    notebook = nbformat.read(folder / name, as_version=4)
    nbformat.validate(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute(env=built.environment)
    assert any("image/png" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))


def test_generated_pages_are_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs")
    pages = runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]()
    stale = [page.name for page, text in pages.items() if page.read_text(encoding="utf-8") != text]
    assert not stale, "run `python docs/generate.py`"


@pytest.mark.slow
def test_the_rule_graph_is_current(tmp_path):
    graph = Project.new(tmp_path / "project", *catalogue.folders()).snakemake("--rulegraph")
    drawn = re.findall(r">(\w+)</text>", (ROOT / "docs/rulegraph.svg").read_text(encoding="utf-8"))
    assert set(drawn) == set(re.findall(r'label = "(\w+)"', graph))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_to_sections_find_them(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    lost = [(file, section) for file, section in links if section not in anchors(page.parent / (file or page.name))]
    assert lost == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
