# The paper alone. Its summaries go to results/paper/, so that those of the whole stay as they are.
OF_PAPER = plan.of_the_paper(CONFIG)
PAPER_RUNS = [run for run in SOLVED if run.example in OF_PAPER]
PAPER_FIGURES = figures_of(OF_PAPER)
PAPER_DRAWN = ["meshes", *PAPER_FIGURES] if PORTRAITS else PAPER_FIGURES
PAPER_TABLES = ["results/paper/errors.csv", *map(table, OF_PAPER), *TIMING[:1]]


def paper_contents(wildcards):
    if not OF_PAPER:
        raise WorkflowError("this config has none of the paper's examples")
    summaries = "results/paper/claims.json", "results/paper/provenance.json"
    return [KERNELS, *pictures(*PAPER_DRAWN), *PAPER_TABLES, *TIMING, *summaries]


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
        spec=spec(draw=paper.MESHES.draw, inputs=PORTRAITS, output="results/figures/meshes"),
        code=lambda _: code_of_figure(paper.MESHES),
    shell:
        "{SCRIPT}.figure {params.spec:q} {resources.mem_mb} 2> {log:q}"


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
            code=code_of("workflow.paper.timing"),
        shell:
            "{LAUNCH} workflow.paper.timing {params.spec:q} {resources.mem_mb} 2> {log:q}"


# `use rule` does not pass on `localrule`.
use rule table as _paper_errors with:
    input:
        [run.path for run in PAPER_RUNS],
    output:
        "results/paper/errors.csv",
    log:
        "results/logs/paper_errors.log",
    localrule: True
    params:
        spec=spec(runs=listed(PAPER_RUNS), output="results/paper/errors.csv"),
        code=code_of("workflow.scripts.table"),


use rule claims as _paper_claims with:
    input:
        *map(table, OF_PAPER),
    output:
        multiext("results/paper/claims", ".json", ".md", ".html"),
    log:
        "results/logs/paper_claims.log",
    localrule: True
    params:
        spec=spec(
            modules=["workflow.paper.claims"],
            inputs=[*map(table, OF_PAPER)],
            output="results/paper/claims",
        ),
        code=code_of("workflow.scripts.claims", "workflow.paper.claims"),


use rule provenance as _paper_provenance with:
    input:
        "results/paper/errors.csv",
    output:
        "results/paper/provenance.json",
    log:
        "results/logs/paper_provenance.log",
    localrule: True
    params:
        spec=provenance_spec,


use rule report as _paper_report with:
    input:
        paper_contents,
        REPORT_SOURCES,
    output:
        "results/paper/report.html",
    log:
        "results/logs/paper_report.log",
    localrule: True
    params:
        spec=spec(
            figures=PAPER_DRAWN,
            tables=PAPER_TABLES,
            findings=PUBLISHED,
            output="results/paper/report.html",
        ),
        code=REPORT_CODE,
    message:
        "Writing results/paper/report.html"


use rule _checklist as _paper_checklist with:
    input:
        paper_contents,
        points(*PAPER_FIGURES),
    output:
        temp(PAPER_CHECKLIST),
    localrule: True
    params:
        spec=spec(
            files=pictures(*PAPER_DRAWN) + points(*PAPER_FIGURES),
            baseline=BASELINE,
            findings=FINDINGS,
            part="paper",
        ),


# A user's example of either name keeps its target.
if "paper" not in EXAMPLES:

    rule paper:
        """Every figure, table and claim of the paper, its report, and nothing else."""
        input:
            "results/paper/report.html",
        localrule: True
        message:
            "Done. Open results/paper/report.html"


if "verify_paper" not in EXAMPLES:

    rule verify_paper:
        """The gate on the paper alone."""
        input:
            PAPER_CHECKLIST,
        localrule: True
        shell:
            '{SCRIPT}.verify "$(cat {input})"'
