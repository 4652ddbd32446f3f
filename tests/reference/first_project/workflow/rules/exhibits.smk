rule figures:
    """PDF and PNG."""
    input:
        build.needs("figures"),
    output:
        receipt("figures/{paper}/{batch}"),
    log:
        "logs/figures/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("figures"),
        runtime=build.runtime("figures"),
    shell:
        WORKER


rule tables:
    """CSV and booktabs LaTeX."""
    input:
        build.needs("tables"),
    output:
        receipt("tables/{paper}/{batch}"),
    log:
        "logs/tables/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("tables"),
        runtime=build.runtime("tables"),
    shell:
        WORKER


rule scorecard:
    """Published numbers and claims beside the computed ones."""
    input:
        build.needs("scorecard"),
    output:
        receipt("scorecard/{paper}/{batch}"),
    log:
        "logs/scorecard/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("scorecard"),
        runtime=build.runtime("scorecard"),
    shell:
        WORKER


rule page:
    """The front page, results/index.html."""
    input:
        build.needs("page"),
    output:
        receipt("page/{paper}/{batch}"),
    log:
        "logs/page/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("page"),
        runtime=build.runtime("page"),
    shell:
        WORKER
