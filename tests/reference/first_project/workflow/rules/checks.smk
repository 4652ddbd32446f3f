"""Long checks, outside the default target. They run afresh each time they are asked for."""


rule run_benchmark:
    """The product beside its peers, and each global model's error against nodes and time."""
    input:
        build.now,
    output:
        table="results/benchmark/benchmark.csv",
        others=[
            "results/benchmark/benchmark.tex",
            *expand("results/benchmark/compile.{format}", format=["csv", "tex"]),
            *expand(
                "results/benchmark/convergence_{paper}.{format}",
                paper=["cao_alvira", "diaz_gimenez_puch", "stochastic_km"],
                format=["csv", "tex", "pdf", "png"],
            ),
        ],
    log:
        "logs/benchmark.log",
    conda:
        CONDA
    localrule: True
    threads: 1024  # every core there is, so that nothing runs beside a timing
    shell:
        python("benchmarks {output.table:q} 2>&1 | tee {log:q}")


rule:
    name:
        "benchmark"
    input:
        rules.run_benchmark.output,


rule stress_paper:
    """Seeded calibrations from a wide box: each solves and passes its identities, or is refused."""
    input:
        build.now,
    output:
        "results/stress/{paper}.csv",
    log:
        "logs/stress/{paper}.log",
    conda:
        CONDA
    localrule: True
    shell:
        python("creditcycles.pipeline.stress {wildcards.paper:q} {output:q} 2>&1 | tee {log:q}")


rule stress:
    input:
        expand(rules.stress_paper.output, paper=build.plan.checked),
