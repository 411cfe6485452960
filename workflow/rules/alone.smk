# The studies that stand alone. Each has its summaries in results/NAME/, and three targets: NAME,
# verify_NAME and update_NAME.
ALONE = {study.name: study for study in catalogue.ALONE}


def examples_in(name):
    """Those of a study that the config has."""
    if examples := [example for example in ALONE[name].examples if example in EXAMPLES]:
        return examples
    raise WorkflowError(f"this config has none of the examples of the study {name}")


def solves_in(name):
    return [run for example in examples_in(name) for run in RUNS[example] if run.task.has_errors]


def summaries_of(name):
    return [f"results/{name}/{file}" for file in ("errors.csv", "claims.json", "claims.md")]


def figure_files(name):
    drawn = figures_of(examples_in(name))
    return pictures(*drawn) + points(*drawn)


use rule table as _study_errors with:
    input:
        lambda w: [run.path for run in solves_in(w.name)],
    output:
        "results/{name}/errors.csv",
    log:
        "results/logs/{name}_errors.log",
    wildcard_constraints:
        name=one_of(ALONE),
    localrule: True
    params:
        spec=lambda w, output: spec(runs=listed(solves_in(w.name)), output=output[0]),
        code=code_of("workflow.scripts.table"),


use rule claims as _study_claims with:
    input:
        lambda w: [*map(table, examples_in(w.name))],
    output:
        multiext("results/{name}/claims", ".json", ".md", ".html"),
    log:
        "results/logs/{name}_claims.log",
    wildcard_constraints:
        name=one_of(ALONE),
    localrule: True
    params:
        spec=lambda w: spec(
            modules=catalogue.claims_of(ALONE[w.name]),
            inputs=[*map(table, examples_in(w.name))],
            output=f"results/{w.name}/claims",
        ),
        code=lambda w: digests.of_code(
            "workflow.scripts.claims", *catalogue.claims_of(ALONE[w.name])
        ),


use rule _checklist as _study_checklist with:
    input:
        lambda w: summaries_of(w.name) + figure_files(w.name),
    output:
        temp("results/{name}/checklist.json"),
    wildcard_constraints:
        name=one_of(ALONE),
    localrule: True
    params:
        spec=lambda w: spec(
            files=figure_files(w.name),
            baseline=BASELINE and f"{BASELINE}/{w.name}",
            findings=FINDINGS,
            part=w.name,
        ),


# A user's example of the same name keeps its target.
for name in ALONE:
    if name not in EXAMPLES:

        rule:
            name:
                name
            input:
                lambda _, name=name: summaries_of(name) + figure_files(name),
            localrule: True
            message:
                f"Done. Open results/{name}/claims.md"

    if f"verify_{name}" not in EXAMPLES:

        rule:
            name:
                f"verify_{name}"
            input:
                f"results/{name}/checklist.json",
            localrule: True
            shell:
                '{SCRIPT}.verify "$(cat {input})"'

    if f"update_{name}" not in EXAMPLES:

        rule:
            name:
                f"update_{name}"
            input:
                summaries_of(name),
            localrule: True
            params:
                spec=spec(files=summaries_of(name), baseline=BASELINE and f"{BASELINE}/{name}"),
            shell:
                "{SCRIPT}.update_reference {params.spec:q}"
