include: "workflow/rules/common.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/presentation.smk"


rule all:
    default_target: True
    input:
        RUN.targets,
    message:
        "all"
