# The checked config, and the functions through which rules ask it about their jobs.
#
# The wildcard `job` is a dataset's path within the results folder, without `.nc`.

import gc
import sys
import time
from pathlib import Path

gc.disable()  # importing and planning make many objects, and no garbage

from ppmodels.errors import InputError
from ppmodels.study.plan import plan_from_arguments
from ppmodels.study.running import recent_failures
from ppmodels.study.workflow import CAPTIONS

try:
    PLAN = plan_from_arguments(
        workflow.config_settings.configfiles, workflow.config_settings.config
    )
except InputError as error:
    print(f"ppmodels: {error}", file=sys.stderr)
    sys.exit(2)

gc.freeze()
gc.enable()
RESULTS = PLAN.results
STARTED = time.time()


onerror:
    for cause in recent_failures(Path(RESULTS, "logs"), STARTED - 2):
        print(f"ppmodels: {cause}", file=sys.stderr)


def dataset(pattern):
    return f"{RESULTS}/{{job,[^/]+/{pattern}}}.nc"


def planned(wildcards):
    if wildcards.job not in PLAN.jobs:
        raise WorkflowError(f"The config does not ask for {RESULTS}/{wildcards.job}.nc.")
    return PLAN.jobs[wildcards.job]


# Each of these serves a given job, or with None, the job that the wildcard names.
def payload_of(job):
    return lambda wildcards: (job or planned(wildcards)).payload(RESULTS)


def memory_of(job):
    return lambda wildcards, attempt: (job or planned(wildcards)).mem_mb(attempt)


def runtime_of(job):
    return lambda wildcards, attempt: (job or planned(wildcards)).minutes(attempt)


def captioned(job):
    """A drawing job's files, with its figures and tables marked for `snakemake --report`."""
    files = dict(zip(job.outputs, PLAN.paths(job.outputs)))
    for folder, drawings in (("figures", job.figures), ("tables", job.tables)):
        for drawing in drawings:
            shown = next(file for file in files if file.rpartition(".")[0] == drawing.path)
            files[shown] = report(
                files[shown],
                caption=str(CAPTIONS / folder / f"{drawing.kind}.rst"),
                category=drawing.path.rpartition(f"/{folder}/")[0],
                subcategory=folder,
                labels={"name": Path(drawing.path).name},
            )
    return list(files.values())
