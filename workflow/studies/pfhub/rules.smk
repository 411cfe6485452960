from workflow.benchmarks.pfhub import PROBLEM as PFHUB


rule _pfhub_run:
    output:
        energies="results/pfhub/1b_to_{end}.csv",
        summary="results/pfhub/1b_to_{end}.json",
    log:
        "results/logs/pfhub_{end}.log",
    wildcard_constraints:
        end=r"\d+",
    threads: 2
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        problem=str(PFHUB),
        content=lambda _: digests.of_files([PFHUB]),
        code=code_of("vem.cli.evolve", "vem.models.cahn_hilliard.section"),
    shell:
        "{PYTHON} vem evolve {params.problem:q} --end {wildcards.end} --csv {output.energies:q} "
        "--json > {output.summary:q} 2> {log:q}"


def pfhub_spec(wildcards, output):
    energies = f"results/pfhub/1b_to_{wildcards.end}.csv"
    return spec(energies=energies, end=int(wildcards.end), output=output[0])


rule _pfhub_figure:
    input:
        rules._pfhub_run.output.energies,
    output:
        "results/pfhub/1b_to_{end}.png",
    log:
        "results/logs/pfhub_{end}_figure.log",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=pfhub_spec,
        code=code_of("workflow.studies.pfhub.judge"),
    shell:
        "{LAUNCH} workflow.studies.pfhub.judge {params.spec:q} {resources.mem_mb} 2> {log:q}"


# After the figure, so that a run that fails still has one.
use rule _pfhub_figure as _pfhub_verdict with:
    input:
        rules._pfhub_run.output.energies,
        rules._pfhub_figure.output,
    output:
        "results/pfhub/1b_to_{end}.md",
    log:
        "results/logs/pfhub_{end}_verdict.log",
    localrule: True


# Neither is part of the default target. A user's example of the same name keeps its target.
for name, end in ("pfhub", 1000), ("pfhub_50", 50):
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                f"results/pfhub/1b_to_{end}.md",
            localrule: True
