# The paper alone. Its summaries go to results/paper/, so that those of the whole stay as they are.
OF_PAPER = plan.of_the_paper(CONFIG)
PAPER_RUNS = [run for run in SOLVED if run.example in OF_PAPER]
PAPER_FIGURES = [name for name, needs in FIGURES.items() if set(needs) <= set(OF_PAPER)]
PAPER_DRAWN = ["meshes", *PAPER_FIGURES] if PORTRAITS else PAPER_FIGURES
PAPER_TABLES = ["results/paper/errors.csv", *map(table, OF_PAPER), *TIMING[:1]]


def paper_contents(wildcards):
    if not OF_PAPER:
        raise WorkflowError("this config has none of the paper's examples")
    summaries = "results/paper/claims.json", "results/paper/provenance.json"
    return [KERNELS, *pictures(*PAPER_DRAWN), *PAPER_TABLES, *TIMING, *summaries]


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
        code=code_of("table"),


use rule claims as _paper_claims with:
    input:
        *map(table, OF_PAPER),
    output:
        multiext("results/paper/claims", ".json", ".md", ".html"),
    log:
        "results/logs/paper_claims.log",
    localrule: True
    params:
        spec=spec(inputs=[*map(table, OF_PAPER)], output="results/paper/claims"),
        code=code_of("claims"),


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
        code=code_of("report"),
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
            paper_only=True,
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
