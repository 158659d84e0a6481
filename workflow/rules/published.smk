# Each paper's claims and exhibits. Every figure and table is a target: <file>_<name>.

for paper in PLAN.papers:

    rule:
        name:
            PLAN.rule_names[paper.name]
        output:
            PLAN.paths(paper.outputs),
        log:
            f"{RESULTS}/logs/{paper.name}.log",
        resources:
            mem_mb=memory_of(paper),
            runtime=runtime_of(paper),
        params:
            job=payload_of(paper),
        script:
            "../scripts/compute.py"


for target, files in PLAN.exhibits.items():

    rule:
        name:
            target
        input:
            PLAN.paths(files),
        localrule: True
