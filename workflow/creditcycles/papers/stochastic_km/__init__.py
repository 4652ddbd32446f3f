"""Kiyotaki and Moore's economy with risk aversion and recurrent shocks, as in the GDSGE example."""

from creditcycles.papers.paper import Exhibit, Paper, Productivity
from creditcycles.papers.stochastic_km.parameters import Parameters

PAPER = Paper(
    title="Stochastic Kiyotaki–Moore",
    citation="Peter Frank Paz, “Kiyotaki and Moore (1997): Credit Cycles”, an example of "
    "Cao, Luo and Nie's GDSGE toolbox.",
    question="When a collateral constraint binds only some of the time, do good and bad shocks "
    "of the same size have the same effect?",
    parameters=Parameters,
    equations={
        "Goods market": r"x_f + x_g = A \left( (a + c) k + \delta (1 - k)^{\alpha} \right)",
        "Marginal values": r"\lambda_g = x_g^{-\sigma}, \quad (1 - \eta) \lambda_f = x_f^{-\sigma}",
        "Farmers' budget": r"x_f + q k' + \frac{b'}{R} = A (a + c) k + \omega q",
        "Gatherers' bonds": r"\lambda_g = \beta_g R E[\lambda_g']",
        "Gatherers' land": r"q \lambda_g = \beta_g E[\lambda_g' (q' + A' \delta \alpha "
        r"(1 - k')^{\alpha - 1})]",
        "Farmers' bonds": r"(1 - \mu) \lambda_f = \beta_f R E[\lambda_f']",
        "Farmers' land": r"\left( q - \frac{\theta q_{\min}' \mu}{R} \right) \lambda_f "
        r"= \beta_f E[\lambda_f' (q' + A' (a + c - c \eta'))]",
        "Collateral": r"0 \le \mu \perp b' + \theta q_{\min}' k' \ge 0",
        "Consumption floor": r"0 \le \eta \perp x_f - c A k \ge 0",
        "Net worth, for each A′": r"\omega' q' = q' k' + b'",
    },
    errata=(
        "The first-order conditions in the text drop productivity A and the gatherers' δ. "
        "The model file has both, and we follow it.",
        "The published grid is too coarse in ω: it overstates the response to a positive shock by 6 to 8%.",
    ),
    figures=(
        Exhibit(
            "asymmetric_responses",
            "figures:asymmetric_responses",
            "Mean responses to a positive and a negative productivity shock, over the ergodic distribution. "
            "The negative one is flipped.",
            scenarios=("baseline",),
            source="Figure",
            shows=("irf",),
        ),
        Exhibit(
            "policies",
            "figures:policies",
            "Above: where each constraint binds, and the states that the economy visits. "
            "Below: policies against net worth, at middle productivity and the 10th, 50th and 90th "
            "percentiles of farmers' land.",
            scenarios=("baseline",),
            shows=("k_next", "debt", "q", "x_f", "mu", "eta", "distribution"),
        ),
        Exhibit(
            "ergodic_distribution",
            "figures:ergodic_distribution",
            "The ergodic distributions of farmers' land and of output, beside the steady state.",
            scenarios=("baseline",),
            shows=("distribution",),
        ),
        Exhibit(
            "responses_by_leverage",
            "figures:responses_by_leverage",
            "Responses when debt, over the value of farmers' land, is in its lowest or highest quarter "
            "before the shock. The negative ones are flipped.",
            scenarios=("baseline",),
        ),
        Exhibit(
            "asymmetry_against_theta",
            "figures:asymmetry_against_theta",
            "Responses, the time for which each constraint binds, and the skewness of output, "
            "as the limit θ on debt is loosened.",
            sweeps=("theta",),
        ),
    ),
    tables=(
        Exhibit(
            "results",
            "tables:results",
            "The source's results beside ours, on its grid and converged. Its responses are read off its figure.",
            scenarios=("baseline", "published_grid"),
            source="Text and figure",
        ),
    ),
    headline=("binding_frequency", "floor_frequency", "asymmetry", "skewness_output", "mean_k", "mean_debt"),
    accuracy=("euler_error", "euler_error_max", "edge_mass"),
    collected=("binding_probability",),
    productivity=Productivity("baseline", "evaluate:productivity"),
    measures="measures:MEASURES",
    checks="checks:CHECKS",
    policy="evaluate:policy",
    histories="evaluate:histories",
    warm_up={"nodes": 50, "periods": 2},
)
