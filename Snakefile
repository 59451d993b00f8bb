include: "workflow/rules/common.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/presentation.smk"


rule all:
    default_target: True
    input:
        PLAN.report.targets,
    message:
        "all"
