from fracbc.pipeline import warm_client, warm_server

RUN_CASE = warm_client.__file__


onstart:
    if workflow.local_exec:
        warm_server.start()


rule case:
    """One point of a study's grid. It has no input: its file's name says all that it depends on."""
    output:
        os.path.join(RESULTS, "cases", "{case}.{code}.h5"),
    log:
        os.path.join(RESULTS, "logs", "cases", "{case}.{code}.log"),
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
    params:
        case=PLAN.case_json,
    shell:
        "{PYTHON:q} -I -S {RUN_CASE:q} {params.case:q} {output:q} {CONFIG_FOLDER:q}"
        " 2>&1 | tee {log:q} >&2"
