rule follow_path:
    """A scenario's path after shocks, from a given start, after a reform or through targets."""
    input:
        scenario=build.files("path", "scenario"),
        before=build.files("path", "before"),
        shocks=build.files("path", "shocks"),
    output:
        "results/{paper}/paths/{name}.nc",
    log:
        "logs/follow_path/{paper}/{name}.log",
    wildcard_constraints:
        **build.names("path", "name"),
    params:
        entry=build.param("path", "entry"),
        asked=build.param("path", "asked"),
        code=build.param("path", "code"),
    resources:
        mem_mb=build.memory("path"),
        runtime=build.runtime("path"),
    run:
        build.run("path", wildcards, input, output, params, log)
