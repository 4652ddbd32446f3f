rule publish:
    """Copy current results from the store to their readable names."""
    input:
        build.needs("publish"),
    output:
        receipt("publish/{paper}/{batch}"),
    log:
        "logs/publish/{paper}/{batch}.log",
    conda:
        CONDA
    localrule: True
    threads: 1
    resources:
        mem_mb=build.memory("publish"),
        runtime=build.runtime("publish"),
    shell:
        WORKER


rule result_file:
    """One readable file, named as a target."""
    input:
        build.sources,
    output:
        "results/{path}",
    log:
        "logs/result_file/{path}.log",
    wildcard_constraints:
        path=r"(?!\.store/|benchmark/|stress/|README\.md).+",
    params:
        entry=build.entry,
    conda:
        CONDA
    localrule: True
    shell:
        python("creditcycles.pipeline.worker {output:q} {log:q} {params.entry:q}")
