"""Both cluster profiles on a real Slurm. Run with `make test-slurm`, which starts one."""

from pathlib import Path

import pytest
from support import ROOT, assert_same_datasets, run, snakemake, study_folder

CONFIG = """\
studies:
  s:
    model: holling4_diffusive
    schemes: euler
    h: [1, 11.5]
    t_end: 5000
    space: {nodes: [17, 17], t_end: 100}
figures: {formats: png, dpi: 50}
"""
SUBMIT = "sbatch --parsable -c {threads} --mem {resources.mem_mb} --time {resources.runtime}"
FLAGS = {
    # The test cluster has no accounting database.
    "slurm": [
        "--slurm-status-command",
        "squeue",
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks",
        3,
    ],
    "cluster-generic": [
        "--cluster-generic-submit-cmd",
        SUBMIT,
        "--cluster-generic-cancel-cmd",
        "scancel",
    ],
}


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = study_folder(tmp_path_factory.mktemp("local"), CONFIG)
    snakemake(folder)
    return folder / "results"


def completed_jobs():
    return len(run("squeue", "--noheader", "--states", "COMPLETED").stdout.splitlines())


def through(profile, folder, *arguments, **options):
    common = [
        "--profile",
        ROOT / "workflow/profiles" / profile,
        "--seconds-between-status-checks",
        2,
    ]
    return run(
        "snakemake", *arguments, *common, *FLAGS[profile], cwd=folder, timeout=400, **options
    )


@pytest.mark.parametrize("profile", FLAGS)
def test_a_profile_gives_the_local_results(local, tmp_path, profile):
    before = completed_jobs()
    through(profile, study_folder(tmp_path, CONFIG))
    assert completed_jobs() - before == 10  # eight datasets and two drawings; the rest stay local
    assert_same_datasets(local, tmp_path / "results")
    assert (tmp_path / "results/report.html").is_file()


def test_a_failed_jobs_cause_reaches_the_terminal(local):
    [chunk] = local.glob("s/parts/patterns/*.nc")
    chunk.write_bytes(b"")
    failed = through("slurm", local.parent, "results/s/patterns.nc", "--retries", 0, expect=1)
    assert f"{chunk.name} (damaged)" in failed.stderr


def test_the_script_refuses_a_machine_that_has_a_slurm():
    refused = run(Path(__file__).with_name("with_slurm.sh"), "true", expect=1)
    assert "a Slurm of its own" in refused.stderr
    assert "up" in run("sinfo").stdout
