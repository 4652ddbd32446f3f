"""One figure across papers."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from creditcycles.papers.inputs import Responses
from creditcycles.report import style

PERIODS = 40
PANELS = {"output": "Output", "land_price": "Land price", "credit": "Credit"}


def productivity(models: Mapping[str, Responses]) -> Figure:
    figure, axes = style.panels(1, 3, height=3.5)
    notes = ["Our comparison. Each model counts its own periods."]
    for index, (title, responses) in enumerate(models.items()):
        label = style.plain(f"{title}. Period: {responses.period}; shock persistence {responses.persistence:.2g}")
        for panel, name in zip(axes, PANELS, strict=True):
            if (path := getattr(responses, name)) is None:
                notes.append(f"{title} does not determine {PANELS[name].lower()}.")
            else:
                panel.plot(path["period"][:PERIODS], 100 * path[:PERIODS], label=label, **style.line(index))
    for panel, title in zip(axes, PANELS.values(), strict=True):
        style.zero_line(panel)
        panel.set(title=title, xlabel="Period", ylabel="Deviation (%)")
    style.shared_legend(figure, columns=1)
    style.footnote(figure, [" ".join(notes)])
    return figure
