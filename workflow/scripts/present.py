from ppmodels.study.running import running

with running(snakemake) as task:
    from ppmodels.report.present import present

    present(task)
