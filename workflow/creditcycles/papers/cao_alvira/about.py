"""The equations as we read them, and the paper's errors."""

EQUATIONS = {
    "Production": r"Y_f = A h^{\alpha_f} n_f^{1-\alpha_f}, \quad Y_g = A_g (1-h)^{\alpha_g} "
    r"n_g^{1-\alpha_g}",
    "Labour supply": r"\gamma_i n_i^{\gamma} = (1-\alpha_i) \lambda_i \frac{Y_i}{n_i}, \quad \lambda_i "
    r"= c_i^{-\tau}",
    "Goods market": r"c_f + c_g = Y_f + Y_g",
    "Farmers' budget": r"c_f + q h' + R b = Y_f + q h + b'",
    "Repayment": r"R b = \min(\beta_f M q h, \bar{R} b)",
    "Gatherers' land": r"q \lambda_g = \beta_g E \left[ \lambda_g' \left( \alpha_g \frac{Y_g'}{1-h'} + q'"
    r" \right) \right]",
    "Gatherers' loans": r"\lambda_g = \beta_g E \left[ \lambda_g' R' \right]",
    "Farmers' land": r"\left( q - \frac{b'}{h'} \right) \lambda_f = \beta_f E \left[ \lambda_f' \left( "
    r"\alpha_f \frac{Y_f'}{h'} + q' - R' \frac{b'}{h'} \right) \right]",
    "Credit multiplier": r"\mu = \frac{\lambda_f - \Phi}{E[R']} \geq 0, \quad \Phi = \beta_f E[\lambda_f' "
    r"R']",
    "Informal rate": r"R^{I} = \frac{\lambda_f}{\beta_f E[\lambda_f']}",
}

ERRATA = (
    "As printed, the model fixes only the expected loan rate. We impose the credit constraint (12) in "
    "every state, so the lender receives the collateral's value up to the ceiling.",
    "Table 1 heads 0.03 as a variance, and (13) is in logarithms. The paper's states 0.83, 0.90 and 0.97 "
    "arise only if 0.03 is the standard deviation of a process in levels.",
    "The weights on labour are not given. We set γ_f = γ_g = 1, which puts the steady state in the middle of the mesh.",
    "Section 2.1 has output depend on the land just bought, while (29) and (33) use the land carried in. "
    "We follow the latter.",
    "In (16) and (26) the credit multiplier μ multiplies next quarter's marginal utility, which it should not.",
    "Equations (10) and (15) and the farmers' technology carry the gatherers' γ_g and α_g.",
    "A lender who takes the rate as given has no multiplier Π on it, as in (5) to (8). We report as Π the"
    " repayment that the ceiling removes, valued at the lender's marginal utility.",
    "A ceiling of 2.0175 is 102% a quarter and never binds in the long run. The scenario ceiling uses 1.0175.",
    "A binding ceiling makes farmers work less, not more as section 4.3 says.",
    "Section 4.3 cites Figures 3 and 4 for what Figures 4 and 5 show.",
)
