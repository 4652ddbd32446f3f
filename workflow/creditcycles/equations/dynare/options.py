"""The options of commands and blocks, and the fields of `options_`.

Each is followed, or known to be harmless, or refused. Any other is named in a stored warning.
"""

import math
from collections.abc import Mapping

from creditcycles.declarations.caveats import EVERY_RESULT
from creditcycles.equations import limits
from creditcycles.equations.dynare import commands
from creditcycles.equations.scanner import Place, Scanner, number_in
from creditcycles.equations.workspace import Workspace

Options = Mapping[str, str]  # the text after each name's `=`, which is empty for a flag

DEFAULT_ORDER = 2  # Dynare's, as are the next two
DEFAULT_IRF = 40
DEFAULT_OCCBIN_PERIODS = 100

_FOLLOWED = """order irf periods simul_periods qz_criterium linear_approximation linear nocheck endval_steady"""
_OUTPUT = """noprint print nograph graph nodisplay graph_format tex nocorr nomoments nofunctions nodecomposition ar
verbosity debug console_mode nointeractive irf_shocks irf_plot_threshold contemporaneous_correlation spectral_density
conditional_variance_decomposition dr_display_tol plot_priors non_zero nowarningquick"""
# These choose how Dynare gets to its numbers, or how hard it tries.
_ALGORITHMS = """solve_algo stack_solve_algo maxit maxit_ tolf tolx solve_tolf solve_tolx dynatol slowc markowitz cutoff
mfs block bytecode use_dll no_static balanced_growth_test_tol parallel_local_files all_values_required homotopy_mode
homotopy_steps homotopy_force_continue no_homotopy homotopy_initial_step_size homotopy_min_step_size
homotopy_step_size_increase_success_count minimal_solving_periods robust_lin_solve lmmcp steady simul dr dr_algo
aim_solver k_order_solver qz_zero_threshold dr_cycle_reduction_tol dr_logarithmic_reduction_tol
dr_logarithmic_reduction_maxiter sylvester sylvester_fixed_point_tol lyapunov lyapunov_fixed_point_tol
lyapunov_doubling_tol lyapunov_complex_threshold pruning threads simul_maxit simul_check_ahead_periods
simul_max_check_ahead_periods simul_reset_check_ahead_periods simul_curb_retrench simul_debug simul_periodic_solution"""
# These matter only with a simulation or a filter, which has its own warning, or to an estimation.
_SUBORDINATE = """drop replic simul_replic simul_seed hp_ngrid filtered_theoretical_moments_grid prior_trunc mode_check
mode_compute mh_replic mh_nblck mh_jscale mh_drop lik_init diffuse_filter"""
_HARMLESS = frozenset(f"{_OUTPUT} {_ALGORITHMS} {_SUBORDINATE}".split())
_HARMLESS_PREFIXES = ("likelihood_", "smoother_", "filter_")  # of occbin_setup, for an estimation

_MOMENTS = ("mean*", "sd*", "*correlation", "variance_share")
_FILTERED = ("Dynare's moments are of filtered series, and these are not", _MOMENTS[1:])
# What differs from Dynare, and in which results.
_KNOWN_DIFFERENCES = {
    "loglinear": ("Dynare's results are in logs, and these are in levels", EVERY_RESULT),
    "hp_filter": _FILTERED,
    "one_sided_hp_filter": _FILTERED,
    "bandpass_filter": _FILTERED,
    "bandpass.indicator": _FILTERED,
    "relative_irf": ("Dynare's responses are to a shock of 100, and these to one standard deviation", ("irf*",)),
    "partial_information": ("Here everyone observes all shocks, and not only the variables of varobs", EVERY_RESULT),
    "differentiate_forward_vars": ("After its horizon the path is at its end values, and not just level", ("path",)),
    "endogenous_terminal_period": ("The path is solved for its whole horizon", ("path",)),
}
_ANY_DIFFERENCE = ("Dynare's numbers may differ", EVERY_RESULT)

# Where an unknown option would change what the statement itself means, only these may stand.
_ONLY = {
    "var": ("log",),
    **dict.fromkeys(["varexo", "varexo_det", "parameters", "steady_state_model"], ()),
    "shocks": ("overwrite", "surprise"),
    "mshocks": ("overwrite",),
    **dict.fromkeys(["initval", "endval", "histval"], ("all_values_required",)),
}


def read_options(scanner: Scanner) -> dict[str, str]:
    """Those in brackets after a command, if it has any."""
    if not scanner.accept("("):
        return {}
    options: list[list[str]] = [[]]
    depth = 0
    while depth or not scanner.accept(")"):
        if scanner.at(";", ""):
            raise scanner.unexpected("`)`")
        if depth == 0 and scanner.accept(","):
            options.append([])
            continue
        if scanner.at("(", "["):
            depth += 1
        elif scanner.at(")", "]"):
            depth -= 1
        options[-1].append(scanner.take().text)
    for words in options:
        if len(words) > 1 and words[1] != "=":
            raise scanner.place(scanner.last).error(f"a comma or an `=` is missing after the option {words[0]}.")
    return {words[0].lower(): "".join(words[2:]) for words in options if words}


def take_in(space: Workspace, command: str, options: Options, place: Place) -> None:
    """As in Dynare, an option holds for the commands that follow, until it is set again."""
    if command in _ONLY:
        for name in options:
            if "deflator" in name:
                raise place.error(f"{command}({name}) is not read. {commands.REFUSED['trend_var']}")
            if name not in _ONLY[command]:
                allowed = ", ".join(_ONLY[command]) or "none"
                raise place.error(f"the option {name} of {command} is not read. Allowed: {allowed}.")
    elif "datafile" in options:
        raise place.error("datafile gives values from another file, which is not read. Use a shocks block.")
    elif command != "resid":
        space.options |= options


def is_on(options: Options, name: str) -> bool:
    return options.get(name, "0").lower() not in ("0", "false")


def count(options: Options, name: str, default: int, place: Place) -> int:
    text = options.get(name, str(default))
    if text == "?":
        return default
    if not (text.isascii() and text.isdigit() and float(text) <= limits.PERIODS):
        raise place.error(f"{name} must be a whole number up to {limits.PERIODS:,}, and not '{text[:20]}'.")
    return int(float(text))


def _qz_criterium(options: Options, place: Place) -> float | None:
    text = options.get("qz_criterium", "?")
    if text == "?":
        return None
    try:
        bound = number_in(text)
    except ValueError:
        bound = math.nan
    if not 0 < bound < math.inf:
        raise place.error(f"qz_criterium must be a positive number, and not '{text[:20]}'.")
    return bound


def conclude(space: Workspace, command: str | None, place: Place) -> None:
    """Follows or names the options as they stand at the first simulation command, or at the end of the file."""
    options = space.options
    space.file.qz_criterium = _qz_criterium(options, place)
    space.file.linear_path = is_on(options, "linear_approximation") and options["linear_approximation"] != "?"
    if command == "stoch_simul" and is_on(options, "periods"):
        space.warn(
            "With the option periods, Dynare's moments are those of one random sample. These are of the long run.",
            _MOMENTS,
        )
    for name, value in options.items():
        is_followed = name in _FOLLOWED.split() and value != "?"
        is_harmless = name.partition(".")[0] in _HARMLESS or name.startswith(_HARMLESS_PREFIXES)
        is_switched_off = name in _KNOWN_DIFFERENCES and not is_on(options, name)
        if not (is_followed or is_harmless or is_switched_off):
            difference, affects = _KNOWN_DIFFERENCES.get(name, _ANY_DIFFERENCE)
            space.warn(f"The option {name} is not followed. {difference}.", affects)
