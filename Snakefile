# Reproduces "A C1 Virtual Element Method on polyhedral meshes". See docs/pipeline.md.


include: "workflow/rules/common.smk"
include: "workflow/rules/compute.smk"
include: "workflow/rules/present.smk"
include: "workflow/rules/verify.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/assumptions.smk"
include: "workflow/rules/seeds.smk"
include: "workflow/rules/pfhub.smk"
include: "workflow/rules/benchmarks.smk"


# The paper and the studies of its config, with the report that holds them. A new study gets a
# target of its own.
rule all:
    default_target: True
    input:
        rules.contents.input,
        "results/report.html",
    localrule: True
    message:
        "Done. Open results/report.html"
