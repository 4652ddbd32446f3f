# A case is a scenario, such as `ceiling`, or a point of a sweep, such as `sweeps/usury_rate/usury_rate=1.02`.


rule calibrate:
    """What a paper derives from its parameters: shock chains, rates and grids."""
    input:
        stamp=local(build.stamp),
    output:
        "results/{paper}/{case}/calibration.nc",
    log:
        "logs/calibrate/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("calibration", "case"),
    params:
        parameters=build.param("calibration", "parameters"),
        code=build.param("calibration", "code"),
    localrule: True
    run:
        build.run("calibration", wildcards, input, output, params, log)


rule calibrate_to_targets:
    """A calibration that searches for free parameters by running the whole chain many times."""
    input:
        stamp=local(build.stamp),
        baseline=build.baseline("fit"),
    output:
        "results/{paper}/{case}/calibration.nc",
    log:
        "logs/calibrate_to_targets/{paper}/{case}.log",
    wildcard_constraints:
        **build.names("fit", "case"),
    params:
        parameters=build.param("fit", "parameters"),
        calibrate=build.param("fit", "calibrate"),
        code=build.param("fit", "code"),
    resources:
        mem_mb=build.memory("fit"),
        runtime=build.runtime("fit"),
    run:
        build.run("fit", wildcards, input, output, params, log)
