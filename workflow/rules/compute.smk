def run_of(wildcards):
    return BY_PATH["results/{kind}/{example}/{name}.json".format(**wildcards)]


def own_files(wildcards):
    """Those of a user's mesh. A generated one has none."""
    run = run_of(wildcards)
    return plan.mesh_files(run.mesh) if run.family == "files" else []


def run_threads(wildcards):
    run = run_of(wildcards)
    return all_cores(wildcards) if run.timed else 4 if run.memory > 2000 else 1


rule mesh:
    output:
        "results/meshes/{domain}_{family}_{cells}{seed}.vtu",
    log:
        "results/logs/mesh_{domain}_{family}_{cells}{seed}.log",
    wildcard_constraints:
        domain="cube|octahedron",
        family="structured|tetra|cvt|random",
        cells=r"\d+",
        seed=r"(_seed\d+)?",  # only where it is not the config's
    priority: 1  # with every mesh there, the longest solves start first
    threads: 1
    resources:
        mem_mb=lambda w: plan.mesh_memory(w.family, int(w.cells)),
        runtime=lambda w: 5 + int(w.cells) // 4000,
    params:
        spec=lambda w: spec(
            family=w.family,
            domain=w.domain,
            cells=int(w.cells),
            seed=int(w.seed.removeprefix("_seed") or CONFIG["seed"]),
            output=f"results/meshes/{w.domain}_{w.family}_{w.cells}{w.seed}.vtu",
        ),
        code=code_of("mesh"),
    shell:
        "{SCRIPT}.mesh {params.spec:q} 2> {log:q}"


rule solve:
    input:
        lambda w: own_files(w) if run_of(w).family == "files" else run_of(w).mesh,
    output:
        "results/{kind}/{example}/{name}.json",
    log:
        "results/logs/{kind}_{example}_{name}.log",
    wildcard_constraints:
        kind="runs|timed",
        example=one_of(EXAMPLES),
    threads: run_threads
    resources:
        mem_mb=lambda w: run_of(w).memory,
        runtime=lambda w: 5 + len(run_of(w).spec["variants"]) * run_of(w).memory // 400,
    params:
        spec=lambda w: spec(
            **run_of(w).spec, mesh=run_of(w).mesh, timed=run_of(w).timed, output=run_of(w).path
        ),
        script=lambda w: run_of(w).script,
        code=lambda w: code_of(run_of(w).script)(w),
        content=lambda w: digests.of_files(own_files(w)),
    shell:
        "{SCRIPT}.{params.script} {params.spec:q} 2> {log:q}"
