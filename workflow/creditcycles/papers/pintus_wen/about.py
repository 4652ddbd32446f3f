"""The source's errors."""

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
