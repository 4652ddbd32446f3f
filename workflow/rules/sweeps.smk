rule solve_sweeps:
    """A part of a sweep whose points are too cheap, or too many, for four jobs each. Such as `theta/part-1-of-4`."""
    input:
        stamp=local(build.stamp),
        solutions=build.files("part", "solutions"),  # of scenarios that are cheap points too
        baseline=build.baseline("part"),
    output:
        "results/{paper}/sweeps/{part}.nc",
    log:
        "logs/solve_sweeps/{paper}/{part}.log",
    wildcard_constraints:
        **build.names("part", "part"),
    params:
        parameters=build.param("part", "parameters"),
        points=build.param("part", "points"),
        calibrate=build.param("part", "calibrate"),
        code=build.param("part", "code"),
    resources:
        mem_mb=build.memory("part"),
        runtime=build.runtime("part"),
    run:
        build.run("part", wildcards, input, output, params, log)


rule collect_sweep:
    """One file whose dimensions are the swept keys, from each point's simulation.nc or else from the parts."""
    input:
        points=build.files("sweep", "points"),
        parts=build.files("sweep", "parts"),
    output:
        "results/{paper}/sweeps/{sweep}.nc",
    log:
        "logs/collect_sweep/{paper}/{sweep}.log",
    wildcard_constraints:
        **build.names("sweep", "sweep"),
    params:
        parameters=build.param("sweep", "parameters"),
        swept=build.param("sweep", "swept"),
        calibrate=build.param("sweep", "calibrate"),
        code=build.param("sweep", "code"),
    localrule: True
    resources:
        mem_mb=build.memory("sweep"),
    run:
        build.run("sweep", wildcards, input, output, params, log)
