rule steady_state:
    """The economy at rest."""
    input:
        build.needs("steady_state"),
    output:
        receipt("steady_state/{paper}/{batch}"),
    log:
        "logs/steady_state/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("steady_state"),
        runtime=build.runtime("steady_state"),
    shell:
        WORKER
