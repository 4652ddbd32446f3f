"""This model's line in the figure across papers."""

from creditcycles.papers.inputs import Responses, Run


def one_percent(run: Run) -> Responses:
    """The chain's smallest rise in farmers' productivity, scaled to 1%."""
    irf = run.simulation["irf"].sel(shock="positive", drop=True)
    scaled = 0.01 * irf / float(irf.sel(variable="A")[0])
    output, price, credit = (scaled.sel(variable=name, drop=True) for name in ("Y", "q", "b"))
    return Responses(output, price, credit, "quarter", float(run.calibration["persistence"]))
