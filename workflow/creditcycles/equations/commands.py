"""Dynare's commands, by what we do with them."""

DECLARATIONS = {"var": "variables", "varexo": "shocks", "varexo_det": "shocks", "parameters": "parameters"}
READ = {
    *DECLARATIONS,
    *("predetermined_variables", "model", "steady_state_model", "initval", "endval", "histval", "shocks", "mshocks"),
    *("occbin_constraints", "steady", "perfect_foresight_setup", "verbatim", "periods"),
}
# The model is the file as it stands at the first of these.
SIMULATING = {
    *("stoch_simul", "simul", "perfect_foresight_solver", "occbin_solver", "extended_path", "forecast"),
    *("estimation", "method_of_moments", "identification", "dynare_sensitivity", "sensitivity", "calib_smoother"),
}
# What we do in any case.
IMPLIED = {"check", "resid", "occbin_setup", "model_local_variable"}
PASSED_OVER = {
    *("varobs", "varexobs", "model_info", "model_diagnostics", "save_params_and_steady_state", "unit_root_vars"),
    *("write_latex_dynamic_model", "write_latex_static_model", "write_latex_original_model", "dsample", "set_time"),
    *("write_latex_steady_state_model", "write_latex_definitions", "write_latex_parameter_table", "data", "rplot"),
    *("write_latex_prior_table", "collect_latex_files", "print_bytecode_dynamic_model", "dynatype", "dynasave"),
}
PASSED_OVER_BLOCKS = {
    *("estimated_params", "estimated_params_init", "estimated_params_bounds", "estimated_params_remove", "epilogue"),
    *("observation_trends", "deterministic_trends", "shock_groups", "init2shocks", "filter_initial_state"),
    *("moment_calibration", "irf_calibration", "matched_moments", "matched_irfs", "conditional_forecast_paths"),
}
_OPTIMAL = "Write the policy's first-order conditions, or its rule, as equations."
_VALUES = "Write the values into the file."
# Each changes the model in a way that is not read.
REFUSED = {
    **dict.fromkeys(["planner_objective", "ramsey_model", "ramsey_policy", "ramsey_constraints"], _OPTIMAL),
    **dict.fromkeys(["discretionary_policy", "osr", "osr_params", "osr_params_bounds", "optim_weights"], _OPTIMAL),
    **dict.fromkeys(["load_params_and_steady_state", "initval_file", "histval_file", "homotopy_setup"], _VALUES),
    **dict.fromkeys(["trend_var", "log_trend_var"], "Write the model in stationary variables."),
    **dict.fromkeys(["change_type", "model_replace", "model_remove", "var_remove"], "Edit the model itself."),
    **dict.fromkeys(["var_model", "pac_model", "var_expectation_model"], "Write its equations out."),
    **dict.fromkeys(["perfect_foresight_with_expectation_errors_setup"], "Use shocks(surprise)."),
    "external_function": "Write the function's formula into the equations.",
}
ALL = {*READ, *SIMULATING, *IMPLIED, *PASSED_OVER, *PASSED_OVER_BLOCKS, *REFUSED}
