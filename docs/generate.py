"""Rewrite the parts of the manual that are made from the code: `python docs/generate.py`.

Each lies between a pair of comments, such as `<!-- keys -->` and `<!-- /keys -->`.
With `--params` it also resets params/ to the shipped values.
"""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import function_page

from creditcycles.config import casting, scaffold, template
from creditcycles.papers import catalogue
from creditcycles.papers.catalogue import LoadedPaper

DOCS = Path(__file__).parent


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def keys(model: LoadedPaper) -> str:
    rows = [
        (
            f"`{key}`",
            about.symbol,
            template.meaning(model, key),
            about.unit,
            f"`{casting.show(model.defaults[key])}`",
            casting.allowed(model, key),
            about.section,
            about.stage.replace("_", " "),
        )
        for key, about in model.keys.items()
    ]
    headers = ("Key", "Symbol", "Meaning", "Unit", "Default", "Allowed", "Section", "First read by")
    return f"### `{model.name}`\n\n{table(headers, rows)}"


def exhibits(model: LoadedPaper) -> str:
    rows = [
        (each.source or "ours", each.caption, f"`{rule}`", f"`{rule}/{each.name}.{extension}`")
        for rule, extension in (("figures", "pdf"), ("tables", "tex"))
        for each in getattr(model.paper, rule)
    ]
    rows = list(dict.fromkeys(rows))  # Several methods may offer the same figure.
    rows.sort(key=lambda row: row[0] == "ours")
    listing = table(("Exhibit", "Shows", "Rule", f"File in `results/{model.name}/`"), rows)
    return f"### {model.paper.title}\n\n{model.paper.citation}\n\n{listing}"


def box(model: LoadedPaper) -> tuple[str, str, str]:
    assert model.paper.checks
    checks = model.code(model.paper.checks)
    drawn = ", ".join(f"`{key}` {low:g} to {high:g}" for key, (low, high) in checks.box.items())
    return (
        f"`{model.name}`",
        drawn,
        ", ".join(f"`{key}` {casting.show(value)}" for key, value in checks.settings.items()),
    )


def model_file(paper: str) -> str:
    text = (catalogue.folders()[paper] / "model.mod").read_text(encoding="utf-8")
    return f"```dynare\n{text}```"


def filled(page: Path, **blocks: str) -> str:
    """The page's text, with each block put between the comments of its name."""
    text = page.read_text(encoding="utf-8")
    for name, block in blocks.items():
        before, _, after = re.split(rf"<!-- /?{name} -->", text)
        text = f"{before}<!-- {name} -->\n{block}\n<!-- /{name} -->{after}"
    return text


def pages() -> dict[Path, str]:
    """What each page with a generated part should hold."""
    models = [catalogue.find(name) for name in catalogue.folders()]
    blocks = {
        "parameters.md": {"keys": "\n\n".join(map(keys, models))},
        "functions.md": {
            "index": table(("Function", "What it does"), function_page.index_rows()),
            "functions": function_page.functions(),
            "errors": table(("Name", "Meaning"), function_page.error_rows()),
        },
        "tutorial.md": {"model": model_file("housing")},
        "replication.md": {"exhibits": "\n\n".join(map(exhibits, models))},
        "reliability.md": {"boxes": table(("Paper", "Drawn uniformly", "Fixed"), map(box, models))},
    }
    for model in models:
        equations = [f"{name}:\n\n```math\n{latex}\n```" for name, latex in model.paper.equations.items()]
        errata = [f"- {erratum}".replace("*", r"\*") for erratum in model.paper.errata]
        page = {"equations": "\n\n".join(equations)}
        if errata:
            page["errata"] = "\n".join(errata)
        blocks[f"papers/{model.name}.md"] = page
    return {DOCS / name: filled(DOCS / name, **each) for name, each in blocks.items() if (DOCS / name).exists()}


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
    if "--params" in sys.argv:
        for name in catalogue.folders():
            scaffold.write_parameters(catalogue.find(name), DOCS.parent)
