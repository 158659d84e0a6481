from ppmodels.study.running import running

with running(snakemake) as task:
    from ppmodels.study.compute import compute

    compute(task)
