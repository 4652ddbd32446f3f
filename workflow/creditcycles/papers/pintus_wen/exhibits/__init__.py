"""The figures and tables. Each is made by the function of its name in this folder."""

from creditcycles.papers.paper import Exhibit

PANELS = ("rn_cal1", "ra_cal1", "rn_cal2", "ra_cal2")
SMALL_THETA_SHOCK = 1e-4  # here first order is within 4% of the exact path. At 1% it moves the land price by 75%

FIGURES = (
    Exhibit(
        "figure1",
        caption="Responses to a one-period productivity shock, calibration 1.",
        scenarios=PANELS[:2],
        source="Notes, Figure 1",
        shows=("irf(tfp)",),
    ),
    Exhibit(
        "figure2",
        caption="Responses to a persistent productivity shock, calibration 2.",
        scenarios=PANELS[2:],
        source="Notes, Figure 2",
        shows=("irf(tfp)",),
    ),
    Exhibit(
        "figure3",
        caption="Risk-averse lender, calibration 2, with σ_B = 4 beside Table 1's value.",
        scenarios=("ra_cal2_sigma4", "ra_cal2"),
        source="Notes, Figure 3",
        shows=("irf(tfp)",),
    ),
    Exhibit(
        "theta_shock",
        caption="Linear responses to a rise of 0.01% in the pledged share θ, which is small enough for first order.",
        scenarios=PANELS,
        shows=(),
    ),
    Exhibit(
        "exact_paths",
        caption="Nonlinear paths, on which the constraint may go slack, against the linear ones.",
        scenarios=("ra_cal1_exact",),
    ),
    Exhibit(
        "theta_by_method",
        caption="The θ shock, after which the constraint goes slack, by each method and from the steady state.",
        scenarios=("ra_cal1_exact",),
        shows=("exact_irf(theta)",),
    ),
    Exhibit(
        "boom_bust",
        caption="When the economy booms and busts: over σ_B and habit, and over θ.",
        sweeps=("sigma_b_habit", "theta"),
        shows=("cycle_length", "persistence", "amplification"),
    ),
)

TABLES = (
    Exhibit(
        "steady_state", caption="The steady state of each lender and calibration.", scenarios=PANELS, digits=5, shows=()
    ),
    Exhibit(
        "eq38_roots",
        caption="What equation (38) as printed does to the economy's own finite, non-zero roots.",
        scenarios=PANELS,
        shows=(),
    ),
)
