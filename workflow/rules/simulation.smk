rule simulate:
    """Distributions, moments and impulse responses, and the welfare gains over any baseline."""
    input:
        calibration="results/{paper}/{case}/calibration.nc",
        steady_state="results/{paper}/{case}/steady_state.nc",
        solution="results/{paper}/{case}/solution.nc",
        baseline=build.baseline("simulation"),
    output:
        "results/{paper}/{case}/simulation.nc",
    log:
        "logs/simulate/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("simulation", "case"),
    params:
        parameters=build.param("simulation", "parameters"),
        against=build.param("simulation", "against"),
        code=build.param("simulation", "code"),
    resources:
        mem_mb=build.memory("simulation"),
        runtime=build.runtime("simulation"),
    run:
        build.run("simulation", wildcards, input, output, params, log)
