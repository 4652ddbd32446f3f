"""The equations as the page shows them, and the source's errors."""

EQUATIONS = {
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
}

ERRATA = (
    "The first-order conditions in the text drop productivity A and the gatherers' δ. "
    "The model file has both, and we follow it.",
    "The published grid is too coarse in ω: it overstates the response to a positive shock by 6 to 8%.",
)
