rule compile:
    """Compile a paper's kernels once, before its solves fan out."""
    input:
        build.needs("compile"),
    output:
        receipt("compile/{paper}/{batch}"),
    log:
        "logs/compile/{paper}/{batch}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=build.memory("compile"),
        runtime=build.runtime("compile"),
    shell:
        WORKER


rule solve:
    """Policy functions, a linear rule or an exact path."""
    input:
        build.needs("solve"),
    output:
        receipt("solve/{paper}/{batch}"),
    log:
        "logs/solve/{paper}/{batch}.log",
    conda:
        CONDA
    threads: 1
    resources:
        mem_mb=build.memory("solve"),
        runtime=build.runtime("solve"),
    shell:
        WORKER
