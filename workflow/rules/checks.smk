# Long checks, outside the default target. They run afresh each time they are asked for.


rule run_benchmark:
    """The product beside its peers, and each global model's error against nodes and time."""
    input:
        stamp=local(build.stamp),
    output:
        table="results/benchmark/benchmark.csv",
        others=[
            "results/benchmark/benchmark.tex",
            *expand("results/benchmark/compile.{format}", format=["csv", "tex"]),
            *expand(
                "results/benchmark/convergence_{paper}.{format}",
                paper=["cao_alvira", "diaz_gimenez_puch", "stochastic_km", "global_files"],
                format=["csv", "tex", "pdf", "png"],
            ),
        ],
    log:
        "logs/benchmark.log",
    params:
        run=build.run_id,
    localrule: True
    threads: 1024  # every core there is, so that nothing runs beside a timing
    run:
        build.python("benchmarks", output.table, log=log, output=output)


rule:
    name:
        "benchmark"
    input:
        rules.run_benchmark.output,


rule stress_paper:
    """Seeded calibrations from a wide box: each solves and passes its identities, or is refused."""
    input:
        stamp=local(build.stamp),
    output:
        table="results/stress/{paper}.csv",
    log:
        "logs/stress/{paper}.log",
    wildcard_constraints:
        **build.names("simulation"),
    params:
        run=build.run_id,
    localrule: True
    run:
        build.python("creditcycles.pipeline.stress", wildcards.paper, output.table, log=log, output=output)


rule stress:
    input:
        expand("results/stress/{paper}.csv", paper=build.checked),


build.guard([*rules.run_benchmark.output, *rules.stress.input])
