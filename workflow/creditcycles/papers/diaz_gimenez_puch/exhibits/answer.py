"""The front page's answer to the paper's question."""

from creditcycles.papers.inputs import Inputs, require

from ..parameters import Parameters


def answer(inputs: Inputs[Parameters]) -> str:
    run = inputs.runs["reform"]
    new = run.simulation
    loans = require(run.simulation, "yearly_path", "reform_years").sel(account="loans").values
    return (
        f"Moving the limit from {run.p.reference_ltv:.0%} to {run.p.ltv:.0%} changes mortgages by "
        f"{loans[7] / loans[0] - 1:+.0%} in seven years. Welfare changes by {float(new['welfare_gain']):+.2f}% "
        f"of wealth between steady states, and by {float(new['reform_welfare_gain']):+.2f}% once the path is counted."
    )
