from workflow.studies import evolution

EVOLUTION = evolution.__name__
# Each target's file. Only the first is written whatever the verdicts are.
EVOLUTION_TARGETS = {
    "evolution": "claims",
    "verify_evolution": "verified",
    "evolution_quick": "quick",
}


def evolution_tables(wildcards):
    jobs = evolution.QUICK if wildcards.name == "quick" else evolution.JOBS
    return [f"results/evolution/{case}.{family}.csv" for case, family in jobs]


rule _evolution_case:
    input:
        CUTTING,
    output:
        "results/evolution/{case}.{family}.csv",
    log:
        "results/logs/evolution_{case}_{family}.log",
    wildcard_constraints:
        case=one_of({case for case, _ in evolution.JOBS}),
        family=one_of({family for _, family in evolution.JOBS}),
    resources:
        mem_mb=lambda w: 2500 if w.case == "logarithmic" else 1200,
        runtime=20,
    params:
        spec=lambda w, output: spec(case=w.case, family=w.family, output=output[0]),
        known=lambda _: digests.of_files(
            [evolution.KNOWN, *(evolution.EXAMPLES / f"{n}.toml" for n in evolution.GALLERY)]
        ),
        code=code_of(f"{EVOLUTION}.run"),
    shell:
        "{LAUNCH} {EVOLUTION}.run {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule _evolution_report:
    input:
        evolution_tables,
    output:
        multiext("results/evolution/{name}", ".md", ".json"),
    wildcard_constraints:
        name=one_of(EVOLUTION_TARGETS.values()),
    localrule: True
    params:
        spec=lambda w, output: spec(
            measured=evolution_tables(w), output=output[0], is_gate=w.name != "claims"
        ),
        code=code_of(f"{EVOLUTION}.report"),
    message:
        "Writing {output[0]}"
    shell:
        "{LAUNCH} {EVOLUTION}.report {params.spec:q}"


# None is part of the default target. A user's example of the same name keeps its target.
for name, file in EVOLUTION_TARGETS.items():
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                f"results/evolution/{file}.md",
            localrule: True
