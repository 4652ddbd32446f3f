"""The front page's answer to the paper's question."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs, require


def answer(inputs: Inputs[FileSettings]) -> str:
    planner = inputs.runs["planner"].simulation

    def result(name: str) -> float:
        return require(planner, name, "planner: true").item()

    excess_debt = result("market_mean_debt") / result("mean_debt") - 1
    return (
        f"The market's debt differs from a planner's by {excess_debt:+.1%}, and it has a crisis in "
        f"{result('market_crisis_probability'):.1%} of years against {result('crisis_probability'):.1%}. "
        f"A tax on debt of {result('mean_tax'):.1%} on average closes the gap, "
        f"for a gain of {result('welfare_gain'):.2f}% of consumption."
    )
