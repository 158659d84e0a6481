from ppmodels.study.running import running

with running(snakemake) as task:
    # Joining needs neither SymPy nor xarray, so it starts in a fraction of the time.
    if task.spec["task"] == "join":
        from ppmodels.study.join import join as run
    else:
        from ppmodels.study.compute import compute as run

    run(task)
