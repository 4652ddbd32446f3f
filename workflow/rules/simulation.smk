rule simulate:
    """Distributions, moments and impulse responses."""
    input:
        calibration="results/{paper}/{case}/calibration.nc",
        steady_state="results/{paper}/{case}/steady_state.nc",
        solution="results/{paper}/{case}/solution.nc",
    output:
        "results/{paper}/{case}/simulation.nc",
    log:
        "logs/simulate/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("simulation", "case"),
    params:
        parameters=build.param("simulation", "parameters"),
        code=build.param("simulation", "code"),
    resources:
        mem_mb=build.memory("simulation"),
        runtime=build.runtime("simulation"),
    run:
        build.run("simulation", wildcards, input, output, params, log)
