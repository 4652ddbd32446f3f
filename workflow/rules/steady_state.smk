rule steady_state:
    """The deterministic steady state."""
    input:
        calibration="results/{paper}/{case}/calibration.nc",
    output:
        "results/{paper}/{case}/steady_state.nc",
    log:
        "logs/steady_state/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("steady_state", "case"),
    params:
        parameters=build.param("steady_state", "parameters"),
        code=build.param("steady_state", "code"),
    localrule: True
    run:
        build.run("steady_state", wildcards, input, output, params, log)
