"""Pintus and Wen (2013), "Leveraged borrowing and boom-bust cycles", as worked through in Di Nola's notes."""

from creditcycles.papers.paper import Bare, Exhibit, Paper, Productivity
from creditcycles.papers.pintus_wen.parameters import Parameters

PANELS = ("rn_cal1", "ra_cal1", "rn_cal2", "ra_cal2")

PAPER = Paper(
    title="Pintus–Wen",
    citation=(
        "Pintus, P. A. and Y. Wen (2013), Leveraged borrowing and boom-bust cycles, Review of Economic Dynamics, "
        "through Alessandro Di Nola's replication notes."
    ),
    question="Can habit and borrowing against land turn a small productivity shock into a boom that ends in a bust?",
    parameters=Parameters,
    equations={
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
    },
    errata=(
        "The paper's equation (38), the linearised budget of the borrower, lacks the change in the interest rate. That "
        "is harmless with a risk-neutral lender. With a risk-averse one the printed system is indeterminate.",
        "The notes report that the paper's panel for a risk-averse lender in calibration 2 needs σ_B = 4, "
        "not the 2 of Table 1.",
        "The linearised land condition in the code that goes with the notes lacks the movement in θ. Responses to "
        "productivity are not affected; those to θ are far too small.",
        "The notes' steady state holds only at θ = 1, and their equation (1) has the borrower's consumption "
        "for the lender's.",
    ),
    calibrate="steady_state:calibrate",
    figures=(
        Exhibit(
            "figure1",
            "figures:figure1",
            "Responses to a one-period productivity shock, calibration 1.",
            PANELS[:2],
            source="Notes, Figure 1",
            shows=("irf(tfp)",),
        ),
        Exhibit(
            "figure2",
            "figures:figure2",
            "Responses to a persistent productivity shock, calibration 2.",
            PANELS[2:],
            source="Notes, Figure 2",
            shows=("irf(tfp)",),
        ),
        Exhibit(
            "figure3",
            "figures:figure3",
            "Risk-averse lender, calibration 2, with σ_B = 4 beside Table 1's value.",
            ("ra_cal2_sigma4", "ra_cal2"),
            source="Notes, Figure 3",
            shows=("irf(tfp)",),
        ),
        Exhibit(
            "theta_shock",
            "figures:theta_shock",
            "Linear responses to a rise in the pledged share θ.",
            PANELS,
            shows=("irf(theta)",),
        ),
        Exhibit(
            "exact_paths",
            "figures:exact_paths",
            "Nonlinear paths, on which the constraint may go slack, against the linear ones.",
            ("ra_cal1_exact",),
        ),
        Exhibit(
            "boom_bust",
            "figures:boom_bust",
            "When the economy booms and busts: over σ_B and habit, and over θ.",
            sweeps=("sigma_b_habit", "theta"),
            shows=("cycle_length", "persistence", "amplification"),
        ),
    ),
    tables=(
        Exhibit(
            "steady_state",
            "tables:steady_state",
            "The steady state of each lender and calibration.",
            PANELS,
            digits=5,
            shows=(),
        ),
        Exhibit(
            "eq38_roots",
            "tables:eq38_roots",
            "What equation (38) as printed does to the economy's own finite, non-zero roots.",
            PANELS,
            shows=(),
        ),
    ),
    headline=("cycle_length", "persistence", "amplification", "peak_period"),
    collected=("exact_irf", "exact_mu"),
    productivity=Productivity("ra_cal1", "queries:productivity", shows=()),
    measures="measures:MEASURES",
    checks="checks:CHECKS",
    policy="queries:policy",
    histories="queries:histories",
    warm_up={"exact_paths": True, "shock_theta": 0.0},
    bare=Bare("solve:solve_bare", "simulate:simulate_bare", "simulate:label"),
)
