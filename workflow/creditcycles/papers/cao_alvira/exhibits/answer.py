"""The front page's answer to the paper's question."""

from creditcycles.papers.inputs import Inputs

from ..parameters import Parameters
from .costs import costs


def answer(inputs: Inputs[Parameters]) -> str:
    capped = inputs.runs["ceiling"]
    cost = {name: float(each) for name, each in costs(capped.simulation, inputs.runs["baseline"].simulation).items()}
    return (
        f"A ceiling of {capped.p.usury_rate - 1:.2%} a quarter binds in {cost['binding']:.1f}% of quarters, and "
        f"changes credit by {cost['credit']:+.2f}% and output by {cost['output']:+.3f}%. Farmers' welfare "
        f"changes by {cost['welfare_f']:+.3f}% of consumption, and gatherers' by {cost['welfare_g']:+.3f}%."
    )
