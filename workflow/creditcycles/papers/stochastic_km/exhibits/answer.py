"""The front page's answer to the paper's question."""

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters


def answer(inputs: Inputs[Parameters]) -> str:
    run = inputs.runs["baseline"]
    rise, fall = run.simulation["irf"].sel(variable="q", period=1, shock=["positive", "negative"]).values
    return (
        f"A {run.p.shock:.1%} fall in productivity moves the land price by {fall:+.2%}, and a rise of that size by "
        f"{rise:+.2%}. The collateral constraint binds {float(run.simulation['binding_frequency']):.0%} of the time."
    )
