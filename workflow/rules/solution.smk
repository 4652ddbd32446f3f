rule solve:
    """Policy functions, a linear rule or an exact path."""
    input:
        calibration="results/{paper}/{case}/calibration.nc",
        steady_state="results/{paper}/{case}/steady_state.nc",
        baseline=build.baseline("solution"),
    output:
        "results/{paper}/{case}/solution.nc",
    log:
        "logs/solve/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("solution", "case"),
    params:
        parameters=build.param("solution", "parameters"),
        code=build.param("solution", "code"),
    resources:
        mem_mb=build.memory("solution"),
        runtime=build.runtime("solution"),
    run:
        build.run("solution", wildcards, input, output, params, log)


rule compile:
    """Compile every paper's kernels now. Otherwise the first job that needs them does."""
    log:
        "logs/compile.log",
    resources:
        mem_mb=1600,
        runtime=20,
    run:
        build.compile(log)
