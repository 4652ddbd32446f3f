"""Cao-Alvira (2013): a Kiyotaki–Moore economy with a ceiling on the loan rate."""

from creditcycles.papers.cao_alvira.parameters import Parameters
from creditcycles.papers.paper import Paper

PAPER = Paper(
    title="A usury ceiling",
    citation="José J. Cao-Alvira (2013), Credit and Business Cycles: Colombian Bank Competition & Credit "
    "Quantity vs Quality, working paper of 30 January 2013.",
    question="What does a legal ceiling on the loan rate do to credit, land prices and output?",
    parameters=Parameters,
    headline=(
        "binding_probability",
        "mean_credit",
        "mean_output",
        "mean_informal_rate",
        "welfare_f",
        "welfare_g",
    ),
    accuracy=("euler_error_mean", "euler_error_max", "edge_mass", "sd_inflation"),
    warm_up={"method": "converged", "elements": 2, "distribution_nodes": 21, "periods": 2},
)
