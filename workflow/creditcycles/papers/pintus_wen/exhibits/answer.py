"""The front page's answer to the paper's question."""

import math

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters


def answer(inputs: Inputs[Parameters]) -> str:
    simulation = inputs.runs["rn_cal1"].simulation
    peak, period, bust, length = (
        float(simulation[name]) for name in ("amplification", "peak_period", "bust", "cycle_length")
    )
    later = (
        "There is no cycle"
        if math.isnan(length)
        else f"It then falls to {bust:+.2f}%, in a cycle of {length:.0f} periods"
    )
    return f"For each 1% of a productivity shock, output peaks at {peak:+.2f}% in period {period:.0f}. {later}."
