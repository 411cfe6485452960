from workflow.paper.assumptions import readings

BY_READING = readings.runs_by_reading(CONFIG)
offer(BY_READING.values())
USUAL = [run for name in OF_PAPER for run in RUNS[name]]
JUDGED = ["results/assumptions.json", "results/assumptions.md"]


rule _assumptions:
    input:
        sorted({run.path for runs in [USUAL, *BY_READING.values()] for run in runs}),
    output:
        JUDGED,
    log:
        "results/logs/assumptions.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=spec(
            usual=listed(USUAL),
            readings={name: listed(runs) for name, runs in BY_READING.items()},
            output="results/assumptions",
        ),
        code=code_of("workflow.paper.assumptions.judge"),
    message:
        "Writing results/assumptions.md"
    shell:
        "{LAUNCH} workflow.paper.assumptions.judge {params.spec:q} {resources.mem_mb} 2> {log:q}"


# A user's example of either name keeps its target.
if "assumptions" not in EXAMPLES:

    rule assumptions:
        """The paper's claims under other readings of what it leaves open. Not in the default target."""
        input:
            JUDGED,
        localrule: True


if "update_assumptions" not in EXAMPLES:

    rule update_assumptions:
        """Publish those findings with the baseline, for the reports to show."""
        input:
            JUDGED,
        localrule: True
        params:
            spec=spec(files=JUDGED, baseline=BASELINE),
        shell:
            "{SCRIPT}.update_reference {params.spec:q}"
