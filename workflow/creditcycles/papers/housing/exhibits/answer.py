"""The front page's answer to the paper's question."""

from creditcycles.file_models.keys import FileSettings
from creditcycles.papers.inputs import Inputs

from .tables import slack_share


def answer(inputs: Inputs[FileSettings]) -> str:
    passive = inputs.runs["passive_piecewise"]
    lean = inputs.runs["lean_piecewise"]
    change = (lean.simulation["sd"] / passive.simulation["sd"] - 1).to_series()
    return (
        f"A cap that falls by {lean.p.phib:g}% for each 1% of extra debt changes the volatility of credit by "
        f"{change['b']:+.0%}, and that of output by {change['y']:+.0%}. The limit is then slack in "
        f"{slack_share(lean):.0%} of quarters, against {slack_share(passive):.0%} with a fixed cap."
    )
