rule score_paper:
    """A paper's published numbers and claims beside the computed ones."""
    input:
        scenarios=build.files("scores", "scenarios"),
    output:
        "results/{paper}/scorecard.csv",
    log:
        "logs/score_paper/{paper}.log",
    wildcard_constraints:
        **build.names("scores"),
    params:
        names=build.param("scores", "names"),
        code=build.param("scores", "code"),
    localrule: True
    run:
        build.run("scores", wildcards, input, output, params, log)


rule scorecard:
    """The scores of all papers."""
    input:
        stamp=local(build.stamp),
        scores=build.files("scorecard", "scores"),
    output:
        "results/replication.csv",
    log:
        "logs/scorecard.log",
    params:
        code=build.param("scorecard", "code"),
    localrule: True
    run:
        build.run("scorecard", wildcards, input, output, params, log)


rule page:
    """The front page."""
    input:
        scorecard="results/replication.csv",
        results=build.files("page", "results"),
        exhibits=build.files("page", "exhibits"),
    output:
        "results/index.html",
    log:
        "logs/page.log",
    params:
        papers=build.param("page", "papers"),
        figures=build.param("page", "figures"),
        code=build.param("page", "code"),
    localrule: True
    run:
        build.run("page", wildcards, input, output, params, log)


rule publish:
    """Fail the run if a scenario has no equilibrium, or a sweep no solved point.

    Their own jobs succeed, so that the page and the exhibits of the other scenarios are still built.
    """
    input:
        build.results,
    output:
        touch(".snakemake/creditcycles/published/{paper}/{of,scenarios|sweeps}"),
    log:
        "logs/publish/{paper}/{of}.log",
    wildcard_constraints:
        **build.names("simulation"),
    message:
        "Checking that the {wildcards.of} of {wildcards.paper} have results"
    localrule: True
    run:
        build.require_results(input, log)


rule result_file:
    """A name from the first release. Each file now has its own rule, and can be named as a target."""
    input:
        [],
