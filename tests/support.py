"""Helpers shared by the tests."""

from pathlib import Path

from creditcycles.pipeline import catalogue
from creditcycles.pipeline.stages import run_chain

REFERENCE = Path(__file__).parent / "reference"


def run(paper, **keys):
    """All four stages at the paper's defaults, changed by `keys`."""
    model = catalogue.find(paper)
    return run_chain(model, dict(model.paper.parameters(**keys)))
