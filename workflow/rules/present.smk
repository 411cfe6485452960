SOLVED = [run for name in BY_DEFAULT for run in RUNS[name] if run.task.has_errors]
TIMED = [run for run in RUNS.get("example3", []) if run.timed]
TABLES = {"errors": SOLVED} | RUNS
DEFAULT_TABLES = [table(name) for name in ["errors", *BY_DEFAULT]]
TIMING = [f"results/tables/timing.{kind}" for kind in ("csv", "md", "tex") if TIMED]


def figures_of(examples):
    """The figures with curves that need no other examples."""
    return [name for name, drawing in FIGURES.items() if set(drawing.examples) <= set(examples)]


CURVES = figures_of(BY_DEFAULT)
DRAWN = ["meshes", *CURVES] if PORTRAITS else CURVES
PICTURES = pictures(*DRAWN)


def targets(example):
    """An example's figures and tables, with those of its variants such as example2_cubes."""
    group = {name for name in EXAMPLES if name == example or name in paper.PARTS.get(example, [])}
    drawn = [name for name, drawing in FIGURES.items() if group & set(drawing.examples)]
    extra = {"example1": pictures("meshes"), "example3": TIMING}.get(example, [])
    return [*map(table, sorted(group)), *pictures(*drawn), *extra]


def code_of_figure(drawing):
    return digests.of_code("workflow.scripts.figure", drawing.draw.partition(":")[0])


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
        code=code_of("workflow.scripts.table"),
    shell:
        "{SCRIPT}.table {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule figure:
    input:
        lambda w: [*map(table, FIGURES[w.name].examples)],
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
            draw=FIGURES[w.name].draw,
            inputs=[*map(table, FIGURES[w.name].examples)],
            output=f"results/figures/{w.name}",
            points=f"results/figures/points/{w.name}.csv",
        ),
        code=lambda w: code_of_figure(FIGURES[w.name]),
    shell:
        "{SCRIPT}.figure {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule figures:
    input:
        PICTURES,
    localrule: True


rule tables:
    input:
        DEFAULT_TABLES,
        TIMING,
    localrule: True


rule studies:
    """Everything that goes beyond the paper's experiments."""
    input:
        *(
            targets(name)
            for name in configuration.of_studies("full")["examples"]
            if name in BY_DEFAULT
        ),
    localrule: True


# A user's example of the same name keeps its target.
for study in catalogue.STUDIES:
    drawn = [drawing.name for drawing in study.figures if drawing.name in FIGURES]
    if drawn and study.name not in EXAMPLES and not study.stands_alone:

        rule:
            name:
                study.name
            input:
                pictures(*drawn),
            localrule: True


for name in EXAMPLES:

    rule:
        name:
            name
        input:
            targets(name),
        localrule: True
