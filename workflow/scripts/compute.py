from ppmodels.study.running import running

with running(snakemake) as task:
    if (
        task.spec["task"] == "join"
    ):  # needs neither SymPy nor xarray, so starts in a third of the time
        from ppmodels.study.join import join as run
    else:
        from ppmodels.study.compute import compute as run

    run(task)
