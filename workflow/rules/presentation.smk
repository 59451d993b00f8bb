def reported(product, path):
    """One format of each table and figure also goes into `snakemake --report`."""
    if not path.endswith((".csv", ".png", ".html")):
        return path
    labels = {"item": product.files[path]}
    return report(path, "../report/product.rst", category=product.category, labels=labels)


# One rule for each study, for the paper's tables, for each set of its figures, and for the report.
for product in [*PLAN.studies, *PLAN.paper, PLAN.report]:

    rule:
        name:
            product.name
        input:
            product.inputs,
        output:
            [reported(product, path) for path in product.files],
            stamp=product.stamp,
        log:
            os.path.join(RESULTS, "logs", f"{product.name}.log"),
        localrule: True
        params:
            caption=product.caption,
        shell:
            "{PYTHON:q} -P -m fracbc.pipeline.render {rule:q} {CONFIG_FILE:q} {RESULTS:q}"
            " {output.stamp:q} 2>&1 | tee {log:q} >&2"


if PLAN.paper:

    rule paper:
        """The paper's tables and figures alone."""
        input:
            [target for product in PLAN.paper for target in product.targets],
