"""Dynare's commands, by what we do with them."""

DECLARATIONS = {"var", "varexo", "varexo_det", "parameters"}
# Dynare's preprocessor takes these in before MATLAB starts, so no `if` of MATLAB's can switch them off.
STRUCTURAL = {
    *DECLARATIONS,
    *("predetermined_variables", "model", "model_options", "steady_state_model", "occbin_constraints"),
}
VALUE_BLOCKS = {"initval", "endval", "histval", "shocks", "mshocks"}
READ = {*STRUCTURAL, *VALUE_BLOCKS, "steady", "perfect_foresight_setup", "verbatim", "periods"}

# The model is the file as it stands at the first of these.
SOLVING = {"stoch_simul", "simul", "perfect_foresight_solver", "occbin_solver"}
ESTIMATING = {"estimation", "method_of_moments", "identification", "dynare_sensitivity", "sensitivity"}
SIMULATING = {*SOLVING, *ESTIMATING, "extended_path", "forecast", "calib_smoother"}

# What we do in any case.
IMPLIED = {"check", "resid", "occbin_setup", "model_local_variable"}
PASSED_OVER = {
    *("varobs", "varexobs", "model_info", "model_diagnostics", "save_params_and_steady_state", "unit_root_vars"),
    *("write_latex_dynamic_model", "write_latex_static_model", "write_latex_original_model", "dsample", "set_time"),
    *("write_latex_steady_state_model", "write_latex_definitions", "write_latex_parameter_table", "data", "rplot"),
    *("write_latex_prior_table", "collect_latex_files", "print_bytecode_dynamic_model", "dynatype", "dynasave"),
    "external_function",  # it is refused where an equation calls the function
}
STARTING_VALUES = {"estimated_params", "estimated_params_init"}
PASSED_OVER_BLOCKS = {
    *STARTING_VALUES,
    *("estimated_params_bounds", "estimated_params_remove", "epilogue"),
    *("observation_trends", "deterministic_trends", "shock_groups", "init2shocks", "filter_initial_state"),
    *("moment_calibration", "irf_calibration", "matched_moments", "matched_irfs", "conditional_forecast_paths"),
}
# These set parameters or the steady state, which Dynare's saved results then hold.
NEED_MATLAB = {"load_params_and_steady_state", "homotopy_setup"}
BLOCKS = {*VALUE_BLOCKS, *PASSED_OVER_BLOCKS, "homotopy_setup"}

_OPTIMAL = "Write the policy's first-order conditions, or its rule, as equations."
# Each changes the model in a way that is not read. With its remedy.
REFUSED = {
    **dict.fromkeys(["planner_objective", "ramsey_model", "ramsey_policy", "ramsey_constraints"], _OPTIMAL),
    **dict.fromkeys(["discretionary_policy", "osr", "osr_params", "osr_params_bounds", "optim_weights"], _OPTIMAL),
    **dict.fromkeys(["initval_file", "histval_file", "smoother2histval"], "Write the values into the file."),
    **dict.fromkeys(["trend_var", "log_trend_var"], "Write the model in stationary variables."),
    **dict.fromkeys(["change_type", "model_replace", "model_remove", "var_remove"], "Edit the model itself."),
    **dict.fromkeys(["var_model", "pac_model", "var_expectation_model"], "Write its equations out."),
    "perfect_foresight_with_expectation_errors_setup": "Use shocks(surprise).",
}
ALL = {*READ, *SIMULATING, *IMPLIED, *PASSED_OVER, *PASSED_OVER_BLOCKS, *NEED_MATLAB, *REFUSED}
