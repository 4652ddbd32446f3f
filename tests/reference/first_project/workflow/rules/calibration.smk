rule calibrate:
    """What a paper derives from its parameters: shock chains, rates and grids."""
    input:
        build.needs("calibrate"),
    output:
        receipt("calibrate/{paper}/{batch}"),
    log:
        "logs/calibrate/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("calibrate"),
        runtime=build.runtime("calibrate"),
    shell:
        WORKER


rule calibrate_to_targets:
    """A calibration that solves for free parameters, by running the whole chain many times."""
    input:
        build.needs("calibrate_to_targets"),
    output:
        receipt("calibrate_to_targets/{paper}/{batch}"),
    log:
        "logs/calibrate_to_targets/{paper}/{batch}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=build.memory("calibrate_to_targets"),
        runtime=build.runtime("calibrate_to_targets"),
    shell:
        WORKER
