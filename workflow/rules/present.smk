SOLVED = [run for runs in RUNS.values() for run in runs if run.spec["task"] == "solve"]
TIMED = [run for run in RUNS.get("example3", []) if run.timed]
TABLES = {"errors": SOLVED} | RUNS
TIMING = [f"results/tables/timing.{kind}" for kind in ("csv", "md", "tex") if TIMED]
DRAWN = ["meshes", *FIGURES] if PORTRAITS else [*FIGURES]
PICTURES = pictures(*DRAWN)


def targets(example):
    """An example's figures and tables, with those of its variants such as example2_cubes."""
    group = {name for name in EXAMPLES if name == example or name in plan.PARTS.get(example, [])}
    drawn = [name for name, needs in FIGURES.items() if group & set(needs)]
    extra = {"example1": pictures("meshes"), "example3": TIMING}.get(example, [])
    return [*map(table, sorted(group)), *pictures(*drawn), *extra]


rule table:
    input:
        lambda w: [run.path for run in TABLES[w.name]],
    output:
        table("{name}"),
    log:
        "results/logs/table_{name}.log",
    wildcard_constraints:
        name=one_of(TABLES),
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=lambda w: spec(
            runs=listed(TABLES[w.name]),
            output=table(w.name),
        ),
        code=code_of("table"),
    shell:
        "{SCRIPT}.table {params.spec:q} {resources.mem_mb} 2> {log:q}"


if TIMED:

    rule timing:
        """The paper's Table 1."""
        input:
            table("example3"),
            TIMED[-1].path,
        output:
            *TIMING,
            "results/tables/timing.html",
        log:
            "results/logs/timing.log",
        localrule: True
        resources:
            mem_mb=SMALL,
        params:
            spec=spec(
                table=table("example3"),
                run=TIMED[-1].path,
                rtol=TIMED[-1].spec["rtol"],
                output="results/tables/timing",
            ),
            code=code_of("timing"),
        shell:
            "{SCRIPT}.timing {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule figure:
    input:
        lambda w: [table(name) for name in FIGURES[w.name]],
    output:
        "results/figures/{name}.pdf",
        "results/figures/{name}.png",
        "results/figures/points/{name}.csv",
    log:
        "results/logs/figure_{name}.log",
    wildcard_constraints:
        name=one_of(FIGURES),
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=lambda w: spec(
            name=w.name,
            inputs=[table(name) for name in FIGURES[w.name]],
            output=f"results/figures/{w.name}",
            points=f"results/figures/points/{w.name}.csv",
        ),
        code=code_of("figure"),
    shell:
        "{SCRIPT}.figure {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule mesh_figure:
    input:
        *PORTRAITS.values(),
    output:
        "results/figures/meshes.pdf",
        "results/figures/meshes.png",
    log:
        "results/logs/figure_meshes.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=spec(name="meshes", inputs=PORTRAITS, output="results/figures/meshes"),
        code=code_of("figure"),
    shell:
        "{SCRIPT}.figure {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule figures:
    input:
        PICTURES,
    localrule: True


rule tables:
    input:
        *map(table, TABLES),
        TIMING,
    localrule: True


rule studies:
    """Everything that goes beyond the paper's experiments."""
    input:
        *(targets(name) for name in plan.STUDIES if name in EXAMPLES),
    localrule: True


# A user's example of the same name keeps its target.
for name, drawn in plan.GROUPS.items():
    if name not in EXAMPLES and drawn in FIGURES:

        rule:
            name:
                name
            input:
                pictures(drawn),
            localrule: True


for name in EXAMPLES:

    rule:
        name:
            name
        input:
            targets(name),
        localrule: True
