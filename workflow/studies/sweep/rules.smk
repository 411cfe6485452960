from workflow.studies import sweep

SWEEP = sweep.__name__


def sweep_tables(name):
    return [
        f"results/sweep/{first}_{min(first + sweep.SHARE, seeds.stop)}.csv"
        for seeds in sweep.SEEDS[name]
        for first in seeds[:: sweep.SHARE]
    ]


rule _sweep_cases:
    output:
        "results/sweep/{first}_{end}.csv",
    log:
        "results/logs/sweep_{first}_{end}.log",
    wildcard_constraints:
        first=r"\d+",
        end=r"\d+",
    resources:
        mem_mb=2500,
        runtime=20,
    params:
        spec=lambda w, output: spec(seeds=[*range(int(w.first), int(w.end))], output=output[0]),
        code=code_of(f"{SWEEP}.run"),
    shell:
        "{LAUNCH} {SWEEP}.run {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule _sweep_report:
    input:
        lambda w: sweep_tables(w.name),
    output:
        "results/sweep/{name}.md",
    log:
        "results/logs/{name}_report.log",
    wildcard_constraints:
        name=one_of(sweep.SEEDS),
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=lambda w, output: spec(
            measured=sweep_tables(w.name), output=output[0], is_gate=w.name == "sweep_quick"
        ),
        code=code_of(f"{SWEEP}.report"),
    message:
        "Writing {output}"
    shell:
        "{LAUNCH} {SWEEP}.report {params.spec:q} {resources.mem_mb} 2> {log:q}"


# None is part of the default target. A user's example of the same name keeps its target.
for name in sweep.SEEDS:
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                f"results/sweep/{name}.md",
            localrule: True
