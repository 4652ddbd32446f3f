"""The front page's answer to the paper's question."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require


def answer(inputs: Inputs[FileSettings]) -> str:
    simulation = inputs.runs["baseline"].simulation
    gaps = (require(simulation, "sudden_stop_path", "method: global").sel(lag=0) / simulation["mean"] - 1).to_series()
    binds, stops = (float(simulation[name]) for name in ("any_binding", "sudden_stop_probability"))
    sizes = f" Against their means, GDP is then {gaps['gdp']:+.1%} and investment {gaps['i']:+.0%}."
    return f"The constraint binds in {binds:.1%} of years, and {stops:.1%} are sudden stops.{sizes * bool(stops)}"
