"""The first draws of `snakemake stress`."""

import pytest

from creditcycles.papers import catalogue
from creditcycles.pipeline import stress
from support import PAPERS


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.slow
def test_seeded_calibrations_solve_and_pass_their_identities_or_are_refused(paper):
    model = catalogue.find(paper)
    rows = list(stress.trials(model, 60 if model.paper.bare else 1 if model.file else 4))
    assert [row for row in rows if row["status"] in ("wrong", "not converged")] == []
    assert any(row["status"] == "solved" for row in rows)
