"""The front page's answer to the paper's question."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require


def answer(inputs: Inputs[FileSettings]) -> str:
    simulation = inputs.runs["baseline"].simulation
    in_a_stop = require(simulation, "sudden_stop_path", "method: global").sel(lag=0)
    binds = float(simulation["any_binding"])
    stops = float(simulation["sudden_stop_probability"])
    text = f"The constraint binds in {binds:.1%} of years, and {stops:.1%} are sudden stops."
    if stops:
        gaps = (in_a_stop / simulation["mean"] - 1).to_series()
        text += f" Against their means, GDP is then {gaps['gdp']:+.1%} and investment {gaps['i']:+.0%}."
    return text
