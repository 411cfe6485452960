BASELINE = {
    "paper": str(ROOT / "results/reference"),
    "quick": str(ROOT / "results/reference/quick"),
}.get(CONFIG["baseline"])
KEPT = [
    table("errors"),
    "results/claims.json",
    *[table("interpolation")] * ("interpolation" in RUNS),
]
if CONFIG["baseline"] == "paper":  # and what the README and the docs show
    KEPT += ["results/claims.md", "results/tables/timing.md"]
    KEPT += ["results/figures/meshes.png", "results/figures/example1_errors.png"]


rule claims:
    """A verdict on each claim. It never fails on one: that is for `verify`."""
    input:
        *map(table, EXAMPLES),
    output:
        "results/claims.json",
        "results/claims.md",
        report(
            "results/claims.html",
            caption("claims"),
            category="Claims",
            labels={"table": "verdicts"},
        ),
    log:
        "results/logs/claims.log",
    localrule: True
    resources:
        mem_mb=250,
    params:
        spec=spec(inputs=[*map(table, EXAMPLES)], output="results/claims"),
        code=plan.digest("claims"),
    shell:
        "{SCRIPT}.claims {params.spec:q} 2> {log:q}"


rule provenance:
    input:
        table("errors"),
    output:
        report(
            "results/provenance.json",
            caption("provenance"),
            category="Provenance",
            labels={"file": "machine, versions and config"},
        ),
    log:
        "results/logs/provenance.log",
    localrule: True
    resources:
        mem_mb=250,
    params:
        spec=spec(
            config=CONFIG,
            code={kind: plan.digest(kind) for kind in ("mesh", "compute")},
            output="results/provenance.json",
        ),
    shell:
        "{SCRIPT}.provenance {params.spec:q} 2> {log:q}"


rule contents:
    """Everything but the report."""
    input:
        rules.figures.input,
        rules.tables.input,
        rules.claims.output,
        rules.provenance.output,
    localrule: True


rule report:
    """Snakemake writes a report only when asked on its command line, so this job asks."""
    input:
        rules.contents.input,
        *(ROOT / "workflow/report").glob("*.rst"),
    output:
        "results/report.html",
    log:
        "results/logs/report.log",
    localrule: True
    resources:
        mem_mb=400,
    params:
        spec=spec(snakefile=str(ROOT / "Snakefile"), config=CONFIG, output="results/report.html"),
    shell:
        "{SCRIPT}.report {params.spec:q} 2> {log:q}"


rule verify:
    """Fail, naming the row, if the results depart from the theory or from the baseline."""
    input:
        rules.contents.input,
        POINTS,
    localrule: True
    params:
        spec=spec(files=PICTURES + POINTS, baseline=BASELINE),
    shell:
        "{SCRIPT}.verify {params.spec:q}"


rule update_reference:
    """Make the present results the baseline."""
    input:
        KEPT,
    localrule: True
    params:
        spec=spec(files=KEPT, baseline=BASELINE),
    shell:
        "{SCRIPT}.update_reference {params.spec:q}"
