rule compare_methods:
    """Every method's results for one scenario, side by side, with Euler errors at the same states."""
    input:
        solutions=build.files("comparison", "solutions"),
        simulations=build.files("comparison", "simulations"),
    output:
        "results/{paper}/{name}.nc",
    log:
        "logs/compare_methods/{paper}/{name}.log",
    wildcard_constraints:
        **build.names("comparison", "name"),
    params:
        parameters=build.param("comparison", "parameters"),
        methods=build.param("comparison", "methods"),
        code=build.param("comparison", "code"),
    resources:
        mem_mb=build.memory("comparison"),
        runtime=build.runtime("comparison"),
    run:
        build.run("comparison", wildcards, input, output, params, log)
