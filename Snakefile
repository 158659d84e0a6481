# Reads config/config.yaml, or the file given with --configfile, which replaces it.
from ppmodels.study.workflow import WORKFLOW


include: WORKFLOW / "rules/plan.smk"
include: WORKFLOW / "rules/analysis.smk"
include: WORKFLOW / "rules/maps.smk"
include: WORKFLOW / "rules/space.smk"
include: WORKFLOW / "rules/published.smk"
include: WORKFLOW / "rules/report.smk"


rule all:
    default_target: True
    input:
        PLAN.paths([*PLAN.report.outputs, *PLAN.report.sources]),
        PLAN.stamp,
