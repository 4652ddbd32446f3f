"""Limits on a model file, well above real use."""

FILE_BYTES = 1_000_000  # of each file, and of the text that its macros and includes expand to
DATA_BYTES = 20_000_000  # of a file that `load` reads
RESULTS_BYTES = 500_000_000  # of the results that Dynare saved
INCLUDES = 100
MACRO_STEPS = 200_000  # lines and directives visited, and items of arrays made
ARRAY_ITEMS = 1_000_000  # in all the arrays that lines of MATLAB make or load
NESTING = 50  # of brackets, of macro blocks and of includes
TERMS = 200_000  # in all equations, with their `#` variables written out
VARIABLES = 1_000  # with one more for each period of a lead or a lag beyond the first
PARAMETERS = 5_000
PERIODS = 100_000
GLOBAL_STATES = 24  # endogenous ones. A complete quadratic in these and the shocks has over 400 terms
MESH_STATES = 3
GLOBAL_SHOCKS = 8
CHAIN_STATES = 400
