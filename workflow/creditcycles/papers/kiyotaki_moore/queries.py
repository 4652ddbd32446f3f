"""This model's line in the figure across papers. Its own methods give one path, so no policy and no histories."""

from creditcycles.papers.inputs import Responses, Run

from .parameters import Parameters


def productivity(run: Run[Parameters]) -> Responses:
    """The model leaves output open: it fixes neither the fruit that farmers eat nor the gatherers' harvest."""
    irf = run.simulation["irf"].sel(shock="tfp")
    per_percent = irf * 0.01 / run.p.shock if run.p.shock else irf
    return Responses(None, per_percent.sel(variable="q"), per_percent.sel(variable="B"), "quarter", 0.0)
