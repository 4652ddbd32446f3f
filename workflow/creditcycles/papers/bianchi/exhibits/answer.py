"""The front page's answer to the paper's question."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require


def answer(inputs: Inputs[FileSettings]) -> str:
    planner = inputs.runs["planner"].simulation
    names = (
        "market_mean_debt",
        "mean_debt",
        "market_crisis_probability",
        "crisis_probability",
        "mean_tax",
        "welfare_gain",
    )
    debt, planned, crises, fewer, tax, gain = (float(require(planner, name, "planner: true")) for name in names)
    return (
        f"The market's debt differs from a planner's by {debt / planned - 1:+.1%}, and it has a crisis in "
        f"{crises:.1%} of years against {fewer:.1%}. A tax on debt of {tax:.1%} on average closes the gap, "
        f"for a gain of {gain:.2f}% of consumption."
    )
