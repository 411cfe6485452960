def run_of(wildcards):
    return BY_PATH["results/{kind}/{example}/{name}.json".format(**wildcards)]


def own_files(wildcards):
    """Those of a user's mesh. A generated one has none."""
    run = run_of(wildcards)
    return plan.mesh_files(run.mesh) if run.family == "files" else []


def run_threads(wildcards):
    """Two jobs use two cores better than two threads do, so a large one leaves room for another."""
    run = run_of(wildcards)
    if run.timed:
        return all_cores(wildcards)
    if run.memory <= 2000:
        return 1
    return max(1, min(4, workflow.cores // 2)) if is_local() else 4


def run_priority(wildcards):
    """After the meshes, the largest start first, so that none is left to run alone at the end.

    The timed ones come last: each waits for an empty machine, which then has to be emptied once.
    """
    run = run_of(wildcards)
    return 0 if run.timed else run.memory / 1e6


def run_code(wildcards):
    run = run_of(wildcards)
    return digests.of_code(run.script, run.spec["task"], never_run=run.task.left_out)


def inputs_of(wildcards):
    run = run_of(wildcards)
    mesh = own_files(wildcards) if run.family == "files" else [run.mesh]
    solved = run.spec.get("solved")
    return [*mesh, solved, plan.dofs_of(solved)] if solved else mesh


rule _kernels:
    output:
        "results/logs/{what}.done",
    log:
        "results/logs/{what}.log",
    wildcard_constraints:
        what="kernels|cutting",
    priority: 2
    localrule: True
    resources:
        mem_mb=800,
    params:
        spec=lambda w, output: spec(refines=w.what == "cutting", output=output[0]),
        code=code_of("workflow.scripts.kernels"),
    shell:
        "{SCRIPT}.kernels {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule mesh:
    output:
        "results/meshes/{domain}_{family}_{cells}{seed}.vtu",
    log:
        "results/logs/mesh_{domain}_{family}_{cells}{seed}.log",
    wildcard_constraints:
        domain=one_of(configuration.DIMENSIONS),
        family="structured|tetra|triangle|cvt|random",
        cells=r"\d+",
        seed=r"(_seed\d+)?",  # only where it is not the config's
    priority: 1  # with every mesh there, the longest solves start first
    threads: 1
    resources:
        mem_mb=lambda w: plan.mesh_memory(w.family, w.domain, int(w.cells)),
        runtime=lambda w: 5 + int(w.cells) // 4000,
    params:
        spec=lambda w: spec(
            family=w.family,
            domain=w.domain,
            cells=int(w.cells),
            seed=int(w.seed.removeprefix("_seed") or CONFIG["seed"]),
            output=f"results/meshes/{w.domain}_{w.family}_{w.cells}{w.seed}.vtu",
        ),
        code=code_of("workflow.scripts.mesh"),
    shell:
        "{SCRIPT}.mesh {params.spec:q} {resources.mem_mb} 2> {log:q}"


rule solve:
    input:
        inputs_of,
    output:
        "results/{kind}/{example}/{name}.json",
        "results/{kind}/{example}/{name}.npz",
    log:
        "results/logs/{kind}_{example}_{name}.log",
    wildcard_constraints:
        kind="runs|timed",
        example=one_of(EXAMPLES),
    priority: run_priority
    threads: run_threads
    resources:
        mem_mb=lambda w: run_of(w).memory,
        runtime=lambda w: 5 + len(run_of(w).spec["variants"]) * run_of(w).memory // 400,
    params:
        spec=lambda w: spec(
            **run_of(w).spec, mesh=run_of(w).mesh, timed=run_of(w).timed, output=run_of(w).path
        ),
        script=lambda w: run_of(w).script,
        code=run_code,
        content=lambda w: digests.of_files(own_files(w)),
    shell:
        "{LAUNCH} {params.script} {params.spec:q} {resources.mem_mb} 2> {log:q}"
