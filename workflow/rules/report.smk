"""Figures, tables and the report. Only these depend on the style."""


report: str(CAPTIONS / "workflow.rst")


for drawing in PLAN.drawings:

    rule:
        name:
            PLAN.rule_names[drawing.name]
        input:
            PLAN.paths(drawing.sources),
        output:
            captioned(drawing),
        log:
            f"{RESULTS}/logs/{drawing.name}.drawing.log",
        resources:
            mem_mb=memory_of(drawing),
            runtime=runtime_of(drawing),
        params:
            job=drawing.payload(),
            results=RESULTS,
        script:
            "../scripts/present.py"


rule summary:
    localrule: True
    input:
        PLAN.paths(PLAN.summary.sources),
    output:
        PLAN.paths(PLAN.summary.outputs),
    log:
        f"{RESULTS}/logs/summary.log",
    params:
        job=PLAN.summary.payload(),
        results=RESULTS,
    script:
        "../scripts/present.py"


rule stamp:
    localrule: True
    output:
        touch(PLAN.stamp),
    log:
        f"{RESULTS}/logs/stamp.log",


rule report_page:
    localrule: True
    input:
        PLAN.paths(PLAN.report.sources),
        PLAN.stamp,
    output:
        PLAN.paths(PLAN.report.outputs),
    log:
        f"{RESULTS}/logs/report.log",
    params:
        job=PLAN.report.payload(),
        results=RESULTS,
    script:
        "../scripts/present.py"
