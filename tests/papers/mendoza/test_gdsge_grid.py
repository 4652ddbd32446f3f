"""The causes that the scorecard gives for Mendoza, shown by solving on GDSGE's grid."""

from decimal import Decimal

import pandas as pd
import pytest

from benchmarks.reference_solvers import mendoza_gdsge
from creditcycles.papers import catalogue

pytestmark = [pytest.mark.slow, pytest.mark.long, pytest.mark.xdist_group("gdsge")]

PUBLISHED = pd.read_csv(catalogue.folders()["mendoza"] / "exhibits/published.csv", index_col="id", dtype=str)


@pytest.fixture(scope="module")
def solved():
    economy = mendoza_gdsge.economy()
    return economy, mendoza_gdsge.solve(economy)


@pytest.fixture(scope="module")
def figures(solved):
    return mendoza_gdsge.figures(*solved)


def test_it_takes_as_many_iterations_as_gdsge_prints(solved):
    _, solution = solved
    assert solution.sweeps == 161


@pytest.mark.parametrize("row", PUBLISHED.index)
def test_each_published_figure_is_within_its_rounding_and_three_standard_errors(row, figures):
    published = Decimal(PUBLISHED.loc[row, "published"])
    rounding = 0.5 * 10.0 ** published.as_tuple().exponent
    assert abs(float(published) - figures[row].mean()) <= rounding + 3 * figures[row].std()


def test_most_periods_that_gdsge_counts_as_binding_are_slack(figures):
    assert 0 < figures["binds_when_solved"].mean() < figures["binds"].mean() / 2
