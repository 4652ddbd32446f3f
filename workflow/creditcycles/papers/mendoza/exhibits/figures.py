"""The economy around a sudden stop."""

from matplotlib.figure import Figure

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require
from creditcycles.report.style import footnote, line, panels, zero_line

LEVELS = {"gdp": "GDP", "c": "Consumption", "i": "Investment", "q": "Price of capital"}
RATIOS = {"nx": "Net exports over GDP", "b_gdp": "Bonds carried in, over GDP"}


def sudden_stops(inputs: Inputs[FileSettings]) -> Figure:
    simulation = inputs.runs["baseline"].simulation
    paths = require(simulation, "sudden_stop_path", "method: global")
    mean = simulation["mean"]
    figure, axes = panels(2, 3)
    for panel, (name, title) in zip(axes, (LEVELS | RATIOS).items(), strict=True):
        gap = (paths / mean - 1 if name in LEVELS else paths - mean).sel(variable=name)
        panel.plot(paths["lag"], 100 * gap, marker="o", **line(0))
        unit = "Percent from its mean" if name in LEVELS else "Points from its mean"
        panel.set(title=title, xlabel="Years since the sudden stop", ylabel=unit, xticks=paths["lag"][::2])
        zero_line(panel)
    chance = 100 * float(simulation["sudden_stop_probability"])
    error = 100 * float(simulation["sudden_stop_sampling_error"])
    footnote(figure, [f"One happens in {chance:.2f}% of simulated years, with a standard error of {error:.2f}."])
    return figure
