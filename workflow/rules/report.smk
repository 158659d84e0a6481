# Figures, tables and the report. Only these depend on the style.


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
            job=payload_of(drawing),
        script:
            "../scripts/present.py"


rule summary:
    input:
        PLAN.paths(PLAN.summary.sources),
    output:
        PLAN.paths(PLAN.summary.outputs),
    log:
        f"{RESULTS}/logs/summary.log",
    localrule: True
    params:
        job=payload_of(PLAN.summary),
    script:
        "../scripts/present.py"


rule stamp:
    output:
        touch(PLAN.stamp),
    log:
        f"{RESULTS}/logs/stamp.log",
    localrule: True


rule report_page:
    input:
        PLAN.paths(PLAN.report.sources),
        PLAN.stamp,
    output:
        PLAN.paths(PLAN.report.outputs),
    log:
        f"{RESULTS}/logs/report.log",
    localrule: True
    params:
        job=payload_of(PLAN.report),
    script:
        "../scripts/present.py"
