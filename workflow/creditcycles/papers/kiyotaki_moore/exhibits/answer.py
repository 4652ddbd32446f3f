"""The front page's answer to the paper's question."""

import math

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters


def answer(inputs: Inputs[Parameters]) -> str:
    run = inputs.runs["baseline"]
    q, debt, peak, length = (
        float(run.simulation[name]) for name in ("impact_q", "peak_B", "peak_B_period", "cycle_length")
    )
    cycle = "The economy returns without a cycle" if math.isnan(length) else f"The cycle lasts {length:.0f} periods"
    return (
        f"A harvest that is off by {run.p.shock:+.1%} moves the land price by {q:+.2%} at once, and farmers' debt by "
        f"{debt:+.2%} at its peak in period {peak:.0f}. {cycle}."
    )
