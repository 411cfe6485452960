SOLVED = [run for run in BY_PATH.values() if run.spec["task"] == "solve"]
TIMED = [run for run in RUNS.get("example3", []) if run.timed]
TABLES = {"errors": SOLVED} | RUNS
TIMING = [f"results/tables/timing.{kind}" for kind in ("csv", "md", "tex") if TIMED]
PICTURES = pictures(*["meshes"] * bool(PORTRAITS), *FIGURES)
POINTS = [f"results/figures/points/{name}.csv" for name in FIGURES]


def caption(name):
    return f"../report/{name}.rst"


def section(name):
    if name in plan.STUDIES:
        return "Figures beyond the paper"
    return "Figures of the paper" if name in plan.FIGURES else "Your examples"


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
        report(
            table("{name}"),
            caption("table"),
            category="Tables",
            labels={"table": "{name}"},
        ),
    log:
        "results/logs/table_{name}.log",
    wildcard_constraints:
        name=one_of(TABLES),
    localrule: True
    resources:
        mem_mb=250,
    params:
        spec=lambda w: spec(
            runs=[(r.example, r.family, r.level, r.path) for r in TABLES[w.name]],
            output=table(w.name),
        ),
        code=plan.digest("table"),
    shell:
        "{SCRIPT}.table {params.spec:q} 2> {log:q}"


if TIMED:

    rule timing:
        """The paper's Table 1."""
        input:
            table("example3"),
            TIMED[-1].path,
        output:
            *TIMING,
            report(
                "results/tables/timing.html",
                caption("timing"),
                category="Tables",
                labels={"table": "Table 1: times"},
            ),
        log:
            "results/logs/timing.log",
        localrule: True
        resources:
            mem_mb=250,
        params:
            spec=spec(
                table=table("example3"),
                run=TIMED[-1].path,
                rtol=TIMED[-1].spec["settings"]["solver"]["rtol"],
                output="results/tables/timing",
            ),
            code=plan.digest("timing"),
        shell:
            "{SCRIPT}.timing {params.spec:q} 2> {log:q}"


rule figure:
    input:
        lambda w: [table(name) for name in FIGURES[w.name]],
    output:
        "results/figures/{name}.pdf",
        report(
            "results/figures/{name}.png",
            caption("figure"),
            category=lambda w: section(w.name),
            labels={"figure": "{name}"},
        ),
        "results/figures/points/{name}.csv",
    log:
        "results/logs/figure_{name}.log",
    wildcard_constraints:
        name=one_of(FIGURES),
    localrule: True
    resources:
        mem_mb=300,
    params:
        spec=lambda w: spec(
            name=w.name,
            inputs=[table(name) for name in FIGURES[w.name]],
            output=f"results/figures/{w.name}",
            points=f"results/figures/points/{w.name}.csv",
        ),
        code=plan.digest("figure"),
    shell:
        "{SCRIPT}.figure {params.spec:q} 2> {log:q}"


rule mesh_figure:
    input:
        *PORTRAITS.values(),
    output:
        "results/figures/meshes.pdf",
        report(
            "results/figures/meshes.png",
            caption("meshes"),
            category="Figures of the paper",
            labels={"figure": "meshes"},
        ),
    log:
        "results/logs/figure_meshes.log",
    localrule: True
    resources:
        mem_mb=300,
    params:
        spec=spec(name="meshes", inputs=PORTRAITS, output="results/figures/meshes"),
        code=plan.digest("figure"),
    shell:
        "{SCRIPT}.figure {params.spec:q} 2> {log:q}"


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


for name in EXAMPLES:

    rule:
        name:
            name
        input:
            targets(name),
        localrule: True
