"""A small real workflow, run again after edits and in other ways."""

import shutil

import pytest
import xarray as xr
from support import ROSENZWEIG, assert_same_datasets, run, snakemake, study_folder

CONFIG = """\
studies:
  a:
    model: mine.yaml
    scenarios: enriched
    schemes: euler
    h: [0.1, 0.75, 0.9]
    t_end: 2000
  b:
    model: holling4_diffusive
    schemes: euler
    diffusion: {u: [0.001, 0.01]}
    space: {nodes: 33, t_end: 50}
figures: {formats: png, dpi: 50}
"""
DATA = ["results/a/trajectories.nc", "results/b/patterns.nc"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = study_folder(tmp_path_factory.mktemp("reruns"), CONFIG, mine=ROSENZWEIG)
    snakemake(folder)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def planned(folder):
    done = snakemake(folder, "--dry-run")
    lines = (done.stdout + done.stderr).splitlines()
    return sorted(
        line.split()[1].rstrip(":") for line in lines if line.startswith(("rule ", "localrule "))
    )


def edit(path, old, new):
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_comments_rerun_nothing_and_style_recomputes_nothing(copy):
    edit(copy / "mine.yaml", "title", "# a thought\ntitle")
    edit(copy / "config/config.yaml", "studies", "# a thought\nstudies")
    assert planned(copy) == []
    edit(copy / "config/config.yaml", "dpi: 50", "dpi: 60")
    assert planned(copy) == [
        "all",
        "draw_a_schemes",
        "draw_b_schemes",
        "draw_b_space",
        "report_page",
        "stamp",
    ]


def test_diffusion_values_come_and_go_without_stale_pairs(copy):
    edit(copy / "config/config.yaml", "0.001, 0.01", "0.005, 0.01")
    assert planned(copy) == [
        "all",
        "draw_b_space",
        "join_patterns",
        "pattern",
        "report_page",
        "stamp",
        "turing",
    ]
    snakemake(copy, DATA[1])
    assert xr.load_dataset(copy / DATA[1]).diffusion[:, 0].values.tolist() == [0.005, 0.01]
    edit(copy / "config/config.yaml", "0.005, 0.01", "0.001")
    assert "rule pattern:" not in snakemake(copy, DATA[1]).stderr
    assert xr.load_dataset(copy / DATA[1]).diffusion[:, 0].values.tolist() == [0.001]


def test_a_configfile_replaces_the_studies_and_a_removed_one_leaves_the_report(copy):
    other = CONFIG[: CONFIG.index("  b:")] + CONFIG[CONFIG.index("figures") :]
    (copy / "other.yaml").write_text(other)
    assert "rule equilibria" not in snakemake(copy, "--configfile", "other.yaml").stderr
    assert "Holling" not in (copy / "results/report.html").read_text(encoding="utf-8")
    assert "\nb," not in (copy / "results/summary.csv").read_text(encoding="utf-8")
    (copy / "wide.yaml").write_text(other, encoding="utf-16")
    assert "report.html" in run("ppmodels", "run", "--configfile", "wide.yaml", cwd=copy).stdout


def test_stale_results_are_refused_even_without_snakemakes_records(copy):
    shutil.rmtree(copy / ".snakemake")
    edit(copy / "mine.yaml", "K: 6", "K: 7")
    failed = snakemake(copy, expect=1)
    assert "results/a/equilibria.nc (made with other settings)" in failed.stderr


def test_cores_and_chunk_change_no_bit(finished, tmp_path):
    study_folder(
        tmp_path, CONFIG.replace("t_end: 2000", "t_end: 2000\n    chunk: 1"), mine=ROSENZWEIG
    )
    names = [path.relative_to(finished) for path in finished.glob("results/*/*.nc")]
    snakemake(tmp_path, *names, cores=1)
    assert len(list(tmp_path.glob("results/a/parts/trajectories/*.nc"))) == 3
    assert_same_datasets(finished / "results", tmp_path / "results")


def test_bad_input_stops_snakemake_before_any_job(tmp_path):
    study_folder(tmp_path, CONFIG, mine=ROSENZWEIG.replace("m*P\n", "m P\n"))
    message = snakemake(tmp_path, expect=2).stderr
    assert "mine.yaml:4: equations.P: an operator is missing" in message
    assert "Traceback" not in message
    assert not (tmp_path / "results").exists()


def test_the_workflow_passes_snakemakes_lint(finished):
    lints = snakemake(finished, "--lint", expect=None).stderr
    # The environment is the whole project's, so rules name none of their own.
    remaining = {line.strip() for line in lints.splitlines() if line.lstrip().startswith("* ")}
    assert remaining == {"* Specify a conda environment or container for each rule.:"}
