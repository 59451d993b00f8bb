rule case:
    """One point of a study's grid. It has no input: its file's name says all that it depends on."""
    input:
        RUN.prepare_case,
    output:
        # Else Snakemake would first delete a file that another run or attempt has just stored.
        update(PLAN.path("cases", "{case}.{code}.h5")),
    log:
        PLAN.path("logs", "cases", "{case}.{code}.log"),
    wildcard_constraints:
        case=r"[^/]+_[0-9a-f]{16}",
        code=r"[0-9a-f]+",
    priority: PLAN.priority
    group:
        PLAN.group
    threads: PLAN.threads
    resources:
        mem_mb=PLAN.mem_mb,
        runtime=PLAN.runtime,
    message:
        "{wildcards.case}"
    shell:
        "{RUN.job_command:q} case {RUN.orders_file:q} {output:q} 2>&1 | tee {log:q} {ECHO}"
