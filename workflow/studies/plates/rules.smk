from workflow.studies import plates

PLATES = plates.__name__
# Each target's file. Only the first is written whatever the verdicts are.
PLATE_TARGETS = {"plates": "plates", "verify_plates": "verified", "plates_quick": "quick"}


def plate_tables(wildcards):
    shares = range(1 if wildcards.name == "quick" else plates.SHARES)
    return [f"results/plates/{family}_{i}.csv" for family in plates.FAMILIES for i in shares]


rule _plates_share:
    input:
        CUTTING,
    output:
        "results/plates/{family}_{share}.csv",
    log:
        "results/logs/plates_{family}_{share}.log",
    wildcard_constraints:
        family=one_of(plates.FAMILIES),
        share=r"\d+",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        spec=lambda w, output: spec(family=w.family, share=int(w.share), output=output[0]),
        known=lambda _: digests.of_files([plates.KNOWN]),
        code=code_of(f"{PLATES}.run"),
    shell:
        "{LAUNCH} {PLATES}.run {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule _plates_report:
    input:
        plate_tables,
    output:
        "results/plates/{name}.md",
    wildcard_constraints:
        name=one_of(PLATE_TARGETS.values()),
    localrule: True
    params:
        spec=lambda w, output: spec(
            measured=plate_tables(w), output=output[0], is_gate=w.name != "plates"
        ),
        code=code_of(f"{PLATES}.report"),
    message:
        "Writing {output}"
    shell:
        "{LAUNCH} {PLATES}.report {params.spec:q}"


# None is part of the default target. A user's example of the same name keeps its target.
for name, file in PLATE_TARGETS.items():
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                f"results/plates/{file}.md",
            localrule: True
