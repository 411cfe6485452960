BASELINE = {
    "paper": str(ROOT / "results/reference"),
    "quick": str(ROOT / "results/reference/quick"),
}.get(CONFIG["baseline"])
KEPT = [table("errors"), "results/claims.json"]
KEPT += [table(name) for name in catalogue.GATED if name in RUNS]
if CONFIG["baseline"] == "paper":  # and what the README and the docs show
    KEPT += ["results/claims.md", "results/tables/timing.md"]
    SHOWN = [name for name, drawing in catalogue.DRAWINGS.items() if drawing.is_published]
    KEPT += [f"results/figures/{name}.png" for name in SHOWN if name in DRAWN]


# What the verdicts rest on takes far longer to find than the paper, so reports show what the target
# `assumptions` gave for the baseline.
PUBLISHED = f"{BASELINE}/assumptions.json" if CONFIG["baseline"] == "paper" else None
REPORT_SOURCES = [ROOT / "workflow/report/page.html", *filter(None, [PUBLISHED])]
REPORT_CODE = code_of("workflow.scripts.report", *(study.package for study in catalogue.ALL))


def provenance_spec(wildcards, output):
    solve = catalogue.TASKS["solve"]
    code = {
        "mesh": digests.of_code("workflow.scripts.mesh"),
        "compute": digests.of_code(
            "workflow.scripts.compute", solve.module, never_run=solve.left_out
        ),
    }
    return spec(origin=origin(ROOT), config=CONFIG, code=code, output=output[0])


rule claims:
    """A verdict on each claim. It never fails on one: that is for `verify`."""
    input:
        *map(table, BY_DEFAULT),
    output:
        "results/claims.json",
        "results/claims.md",
        "results/claims.html",
    log:
        "results/logs/claims.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=spec(
            modules=catalogue.CLAIMS, inputs=[*map(table, BY_DEFAULT)], output="results/claims"
        ),
        code=code_of("workflow.scripts.claims", *catalogue.CLAIMS),
    shell:
        "{SCRIPT}.claims {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule provenance:
    input:
        table("errors"),
    output:
        "results/provenance.json",
    log:
        "results/logs/provenance.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=provenance_spec,
    shell:
        "{SCRIPT}.provenance {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule contents:
    """Everything but the report."""
    input:
        CUTTING if any(run.task.refines for name in BY_DEFAULT for run in RUNS[name]) else KERNELS,
        rules.figures.input,
        rules.tables.input,
        rules.claims.output,
        rules.provenance.output,
    localrule: True


rule report:
    """One page that reads like the paper's numerical section."""
    input:
        rules.contents.input,
        REPORT_SOURCES,
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=spec(
            figures=DRAWN,
            tables=[*DEFAULT_TABLES, *TIMING[:1]],
            findings=PUBLISHED,
            output="results/report.html",
        ),
        code=REPORT_CODE,
    message:
        "Writing results/report.html"
    shell:
        "{SCRIPT}.report {params.spec:q} {resources.mem_mb} 2> {log:q}"


# Snakemake repeats a failed job's inputs and command, so the long lists stay out of `verify`.
rule _checklist:
    input:
        rules.contents.input,
        points(*CURVES),
    output:
        temp(CHECKLIST),
    localrule: True
    params:
        spec=spec(files=PICTURES + points(*CURVES), baseline=BASELINE, findings=FINDINGS),
    message:
        "Listing what the gate checks"
    shell:
        "printf %s {params.spec:q} > {output}"


rule verify:
    """Fail, naming the mesh or the row, if the results depart from the theory or the baseline."""
    input:
        CHECKLIST,
    localrule: True
    shell:
        '{SCRIPT}.verify "$(cat {input})"'


rule update_reference:
    """Make the present results the baseline."""
    input:
        KEPT,
    localrule: True
    params:
        spec=spec(files=KEPT, baseline=BASELINE),
    shell:
        "{SCRIPT}.update_reference {params.spec:q}"
