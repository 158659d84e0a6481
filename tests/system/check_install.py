"""Installs into new environments outside the checkout. Run with `make test-install`."""

import sys

import pytest
from support import ROOT, run


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_from_installation_to_a_report(tmp_path, way):
    source = f"git+{ROOT.as_uri()}"
    if way == "wheel":
        run("python", "-m", "build", "--outdir", tmp_path, ROOT)
        [source] = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", tmp_path / "env")
    programs = tmp_path / "env/bin"
    # Byte-compiling every library takes longer than the few that get imported do on first use.
    run(
        programs / "pip",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        source,
    )
    run(programs / "ppmodels", "init", "my study", cwd=tmp_path)
    study = tmp_path / "my study"
    assert (study / "workflow/profiles/slurm/config.yaml").is_file()
    command = ["ppmodels", "run"] if way == "wheel" else ["snakemake"]
    run(programs / command[0], *command[1:], "--cores", 2, cwd=study)
    assert "Hopf point at 4.66667" in (study / "results/report.html").read_text(encoding="utf-8")
    again = run(programs / "ppmodels", "run", cwd=study)
    assert "Nothing to be done" in again.stderr
    assert again.stdout.strip().endswith("report.html")
