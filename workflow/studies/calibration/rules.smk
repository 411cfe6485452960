from workflow.studies import calibration

CALIBRATION = calibration.__name__


def calibration_threads(wildcards):
    return all_cores(wildcards) if wildcards.part in calibration.TIMED else 1


def calibration_tables(size):
    return {
        f"{CALIBRATION}.{part}": [
            f"results/calibration/{size}/{part}_{purpose}.csv" for purpose in calibration.PURPOSES
        ]
        for part in calibration.PARTS
    }


rule _calibration_part:
    output:
        "results/calibration/{size}/{part}_{purpose}.csv",
    log:
        "results/logs/calibration_{size}_{part}_{purpose}.log",
    wildcard_constraints:
        size="full|quick",
        part=one_of(calibration.PARTS),
        purpose=one_of(calibration.PURPOSES),
    threads: calibration_threads
    resources:
        mem_mb=lambda w: 1000 if w.size == "quick" else 2000,
        runtime=60,
    params:
        spec=lambda w, output: spec(
            part=f"{CALIBRATION}.{w.part}",
            purpose=w.purpose,
            quick=w.size == "quick",
            output=output[0],
        ),
        code=lambda w: digests.of_code(f"{CALIBRATION}.run", f"{CALIBRATION}.{w.part}"),
    shell:
        "{LAUNCH} {CALIBRATION}.run {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule _calibration_report:
    input:
        lambda w: sum(calibration_tables(w.size).values(), []),
    output:
        "results/calibration/{size}.md",
    log:
        "results/logs/calibration_{size}.log",
    wildcard_constraints:
        size="full|quick",
    localrule: True
    resources:
        mem_mb=SMALL,
    params:
        spec=lambda w, output: spec(
            measured=calibration_tables(w.size), quick=w.size == "quick", output=output[0]
        ),
        code=code_of(f"{CALIBRATION}.report"),
    message:
        "Writing {output}"
    shell:
        "{LAUNCH} {CALIBRATION}.report {params.spec:q} {resources.mem_mb} 2> {log:q}"


# Neither is part of the default target. A user's example of the same name keeps its target.
for name, size in ("calibration", "full"), ("calibration_quick", "quick"):
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                f"results/calibration/{size}.md",
            localrule: True
