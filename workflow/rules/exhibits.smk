rule figures:
    """One figure, from the four files of each scenario that it shows, and from its sweeps, paths or comparison."""
    input:
        stamp=local(build.stamp),
        scenarios=build.files("figure", "scenarios"),
        sweeps=build.files("figure", "sweeps"),
        paths=build.files("figure", "paths"),
        comparison=build.files("figure", "comparison"),
    output:
        "results/{paper}/figures/{name}.pdf",
        report(
            "results/{paper}/figures/{name}.png",
            caption="caption.rst",
            category="{paper}",
            subcategory="figures",
            labels={"name": "{name}"},
        ),
    log:
        "logs/figures/{paper}/{name}.log",
    wildcard_constraints:
        **build.names("figure", "name"),
    params:
        exhibit=build.param("figure", "exhibit"),
        code=build.param("figure", "code"),
    localrule: True
    run:
        build.run("figure", wildcards, input, output, params, log)


rule tables:
    """One table, as CSV and booktabs LaTeX."""
    input:
        stamp=local(build.stamp),
        scenarios=build.files("table", "scenarios"),
        sweeps=build.files("table", "sweeps"),
        paths=build.files("table", "paths"),
        comparison=build.files("table", "comparison"),
    output:
        report(
            "results/{paper}/tables/{name}.csv",
            caption="caption.rst",
            category="{paper}",
            subcategory="tables",
            labels={"name": "{name}"},
        ),
        "results/{paper}/tables/{name}.tex",
    log:
        "logs/tables/{paper}/{name}.log",
    wildcard_constraints:
        **build.names("table", "name"),
    params:
        exhibit=build.param("table", "exhibit"),
        code=build.param("table", "code"),
    localrule: True
    run:
        build.run("table", wildcards, input, output, params, log)


rule figure_across_papers:
    """Each model's response to productivity, side by side."""
    input:
        scenarios=build.files("figure", "scenarios"),
    output:
        "results/figures/{name}.pdf",
        report(
            "results/figures/{name}.png",
            caption="caption.rst",
            category="across papers",
            subcategory="figures",
            labels={"name": "{name}"},
        ),
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=build.across_papers,
    params:
        exhibit=build.param("figure", "exhibit"),
        code=build.param("figure", "code"),
    localrule: True
    run:
        build.run("figure", wildcards, input, output, params, log)
