"""The equations as the page shows them, and the source's errors."""

EQUATIONS = {
    "Lender's marginal utility (1)": r"\tilde{\Lambda}_t = \tilde{C}_t^{-\sigma_L}",
    "Lender's land (2)": (
        r"Q_t \tilde{\Lambda}_t = \tilde{\beta} E_t Q_{t+1} \tilde{\Lambda}_{t+1} "
        r"+ \tilde{\beta} b \tilde{L}_t^{-\sigma_W}"
    ),
    "Lender's loans, in every state (3)": r"\tilde{\Lambda}_{t-1} = \tilde{\beta} (1+R_t) \tilde{\Lambda}_t",
    "Borrower's marginal utility (4)": r"\Lambda_t = (C_t - \rho C_{t-1})^{-\sigma_B}",
    "Borrower's land (5)": (
        r"Q_t \Lambda_t = \beta E_t \Lambda_{t+1} (Q_{t+1} + \gamma Y_{t+1}/L_t) + \theta_t \Phi_t E_t Q_{t+1}"
    ),
    "Capital (6)": r"\Lambda_t = \beta E_t \Lambda_{t+1} (\alpha Y_{t+1}/K_t + 1 - \delta)",
    "Debt (7)": r"\Lambda_t = E_t (1+R_{t+1}) (\beta \Lambda_{t+1} + \Phi_t)",
    "Collateral (8)": r"E_t (1+R_{t+1}) B_t = \theta_t E_t Q_{t+1} L_t",
    "Production (9)": r"Y_t = A_t K_{t-1}^{\alpha} L_{t-1}^{\gamma}",
    "Lender's budget (10)": r"\tilde{C}_t + Q_t (\tilde{L}_t - \tilde{L}_{t-1}) + B_t = (1+R_t) B_{t-1}",
    "Borrower's budget (11)": r"C_t + K_t - (1-\delta) K_{t-1} + Q_t (L_t - L_{t-1}) + (1+R_t) B_{t-1} = B_t + Y_t",
    "Land market (12)": r"L_t + \tilde{L}_t = \bar{L}",
    "Shocks (13)": (
        r"\ln A_t = \rho_a \ln A_{t-1} + \varepsilon_{a,t}, \quad "
        r"\ln (\theta_t/\theta) = \rho_\theta \ln (\theta_{t-1}/\theta) + \varepsilon_{\theta,t}"
    ),
}

ERRATA = (
    "The paper's equation (38), the linearised budget of the borrower, lacks the change in the interest rate. That "
    "is harmless with a risk-neutral lender. With a risk-averse one the printed system is indeterminate.",
    "The notes report that the paper's panel for a risk-averse lender in calibration 2 needs σ_B = 4, "
    "not the 2 of Table 1.",
    "The linearised land condition in the code that goes with the notes lacks the movement in θ. Responses to "
    "productivity are not affected; those to θ are far too small.",
    "The notes' steady state holds only at θ = 1, and their equation (1) has the borrower's consumption "
    "for the lender's.",
)
