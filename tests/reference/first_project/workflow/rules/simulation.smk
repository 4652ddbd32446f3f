rule simulate:
    """Distributions, moments and impulse responses."""
    input:
        build.needs("simulate"),
    output:
        receipt("simulate/{paper}/{batch}"),
    log:
        "logs/simulate/{paper}/{batch}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=build.memory("simulate"),
        runtime=build.runtime("simulate"),
    shell:
        WORKER
