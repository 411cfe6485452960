from workflow.studies.seeds.runs import runs_by_seed

BY_SEED = runs_by_seed(CONFIG)
offer(BY_SEED.values())


rule _seeds:
    input:
        sorted({run.path for runs in BY_SEED.values() for run in runs}),
    output:
        "results/seeds.json",
        "results/seeds.md",
    log:
        "results/logs/seeds.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=spec(
            runs={seed: listed(runs) for seed, runs in BY_SEED.items()}, output="results/seeds"
        ),
        code=code_of("workflow.studies.seeds.judge"),
    message:
        "Writing results/seeds.md"
    shell:
        "{LAUNCH} workflow.studies.seeds.judge {params.spec:q} {resources.mem_mb} 2> {log:q}"


# A user's example of this name keeps its target. The files can still be asked for by their paths.
if "seeds" not in EXAMPLES:

    rule seeds:
        """The paper's claims on five seeds. Not part of the default target."""
        input:
            rules._seeds.output,
        localrule: True
