"""The path of a reform, and who gains from it. These are ours, not the paper's."""

from matplotlib.figure import Figure

from creditcycles.papers.inputs import Inputs
from creditcycles.report.style import COLOURS, line, panels, shared_legend, zero_line

from ..parameters import PERIODS_A_YEAR, Parameters
from .extension_tables import describe, groups, yearly_path

OBSERVED = (7, 120)  # years after 1982, and the percent rise in real mortgages (section 1)
YEARS = 12
WEALTH_BIN = 0.05


def reform(inputs: Inputs[Parameters]) -> Figure:
    figure = _paths(inputs)
    figure.axes[0].plot(*OBSERVED, "o", color=COLOURS[-1], markersize=4.5, label="Spain, 1989")
    shared_legend(figure, columns=2)
    return figure


def tightening(inputs: Inputs[Parameters]) -> Figure:
    figure = _paths(inputs)
    shared_legend(figure, columns=2)
    return figure


def _paths(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(2, 2, sharex=True)
    years = -(-inputs.periods // PERIODS_A_YEAR) if inputs.periods else YEARS
    for index, run in enumerate(inputs.runs.values()):
        path = yearly_path(run).sel(year=slice(0, years)).to_dataset("account")
        old = path.isel(year=0)
        series = (
            100 * (path.loans / old.loans - 1),
            100 * path.ownership,
            100 * (path.output / old.output - 1),
            100 * path.public_consumption / old.output,
        )
        for each, values in zip(axes, series, strict=True):
            each.plot(path.year, values, marker=".", label=describe(run.p), **line(index))
    axes[0].set(title="Loans, end of year", ylabel="% change")
    axes[1].set(title="Owners, end of year", ylabel="% of households")
    axes[2].set(title="Output", ylabel="% change", xlabel="Year")
    axes[3].set(title="Public consumption and net exports", ylabel="% of old output", xlabel="Year")
    for each in (axes[0], *axes[2:]):
        zero_line(each)
    axes[3].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return figure


def reform_gains(inputs: Inputs[Parameters]) -> Figure:
    figure, axes = panels(1, 2, height=3.0, sharey=True)
    (run,) = inputs.runs.values()
    for index, (name, members) in enumerate(groups(run).groupby("group", sort=False)):
        columns = members[["net_worth", "private", "total"]]
        bins = members.net_worth // WEALTH_BIN
        means = columns.mul(members.mass, axis=0).groupby(bins).sum().div(members.mass.groupby(bins).sum(), axis=0)
        for each, column in zip(axes, ("private", "total"), strict=True):
            each.plot(means.net_worth, means[column], label=name, **line(index))
    for each, title in zip(axes, ("From private consumption and leisure", "Total"), strict=True):
        each.set(title=title, xlabel="Net worth a + k, high yearly wages")
        zero_line(each)
    axes[0].set_ylabel("Gain, % of own total wealth")
    shared_legend(figure, columns=3)
    return figure
