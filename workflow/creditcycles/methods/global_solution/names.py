"""Names that several parts of this method share, and that can be imported without its solver."""

SHOCK_STATE = "shock_state"  # the dimension of the Markov chain's states
# An attribute of a solution: how many of its cells make one of the solver's, along each axis. Older results lack it.
PARTS_OF_A_CELL = "parts_of_a_cell"
AUTO = "auto"  # the default of the keys `solver` and `chain`
USUAL_RECIPE = "rouwenhorst"  # of a chain that is asked for with `shock_states` alone

MESH = "mesh"
REGRESSION = "regression"
# Attributes of a solution and of its simulation: the solver that ran, and why. Older results lack them.
SOLVER = "solver"
CHOICE = "solver_choice"

# The start of a warning that `creditcycles compare` looks for.
ONE_OF_MANY = "This equilibrium may be one of many."
