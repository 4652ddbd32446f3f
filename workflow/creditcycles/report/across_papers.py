"""One figure across papers."""

from collections.abc import Mapping

import xarray as xr
from matplotlib.figure import Figure

from creditcycles.declarations.inputs import Responses
from creditcycles.report import charts, style

PERIODS = 40
PANELS = {"output": "Output", "land_price": "Land price", "credit": "Credit"}


def productivity(models: Mapping[str, Responses]) -> Figure:
    """Each model's response to a 1% rise in productivity. `models` are by title."""
    figure, axes = style.panels(1, 3, height=3.5)
    notes = ["Our comparison. Each model counts its own periods."]
    for index, (title, responses) in enumerate(models.items()):
        label = style.plain(f"{title}. Period: {responses.period}; shock persistence {responses.persistence:.2g}")
        paths = {}
        for name, words in PANELS.items():
            path = getattr(responses, name)
            if path is None:
                notes.append(f"{title} does not determine {words.lower()}.")
            else:
                paths[name] = path.reset_coords(drop=True)
        irf = xr.Dataset(paths).to_dataarray()
        charts.responses(axes, irf, PANELS, PERIODS, label=label, **style.line(index))
    style.shared_legend(figure, columns=1)
    style.footnote(figure, [" ".join(notes)])
    return figure
