def reported(product, path):
    """One format of each table and figure also goes into `snakemake --report`."""
    if not path.endswith((".csv", ".png", ".html")):
        return path
    labels = {"item": product.files[path]}
    return report(path, "../report/product.rst", category=product.category, labels=labels)


# One rule for each study, for the paper's tables, for each set of its figures, and for the report.
for product in PLAN.products.values():

    rule:
        name:
            product.name
        input:
            product.inputs,
        output:
            [reported(product, path) for path in product.files],
            stamp=product.stamp,
        log:
            PLAN.path("logs", f"{product.name}.log"),
        localrule: True
        params:
            caption=product.caption,
        message:
            product.name
        shell:
            "{RUN.job_command:q} render {rule:q} {RUN.plan_file:q} 2>&1 | tee {log:q} {ECHO}"


if PLAN.paper:

    rule paper:
        """The paper's tables and figures alone."""
        input:
            [target for product in PLAN.paper for target in product.targets],
        message:
            "paper"
