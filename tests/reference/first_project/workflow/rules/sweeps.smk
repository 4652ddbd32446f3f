rule solve_sweeps:
    """All sweeps of a model that solves in milliseconds, in one process."""
    input:
        build.needs("solve_sweeps"),
    output:
        receipt("solve_sweeps/{paper}/{batch}"),
    log:
        "logs/solve_sweeps/{paper}/{batch}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=build.memory("solve_sweeps"),
        runtime=build.runtime("solve_sweeps"),
    shell:
        WORKER


rule collect_sweep:
    """One file from dear points, which have passed through the stage rules."""
    input:
        build.needs("collect_sweep"),
    output:
        receipt("collect_sweep/{paper}/{batch}"),
    log:
        "logs/collect_sweep/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("collect_sweep"),
        runtime=build.runtime("collect_sweep"),
    shell:
        WORKER
