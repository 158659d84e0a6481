"""ppmodels run."""

import argparse
import subprocess
import sys
from pathlib import Path

from ppmodels.study.plan import plan_from_arguments
from ppmodels.study.workflow import SNAKEFILE


def run_workflow(arguments: list[str]) -> int:
    """Check the config, run Snakemake with friendlier defaults, and say where the report is."""
    parser = argparse.ArgumentParser(prog="ppmodels run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", action="append", default=[])
    parser.add_argument("--config", "-C", nargs="*", default=[])
    own, rest = parser.parse_known_args(arguments)
    overrides = dict(entry.partition("=")[::2] for entry in own.config)
    # Snakemake would read a --configfile itself, in UTF-8 only and with its own messages.
    if len(own.configfile) == 1:
        overrides["file"] = own.configfile.pop()

    def given(*flags: str) -> bool:
        return any(word.startswith(flags) for word in rest)

    plan = None if given("--directory", "-d") else plan_from_arguments(own.configfile, overrides)
    command = [sys.executable, "-m", "snakemake", *rest, "--rerun-incomplete"]
    if not (given("--snakefile", "-s") or Path("Snakefile").exists()):
        command += ["--snakefile", str(SNAKEFILE)]
    if not given("--cores", "-c", "--jobs", "-j", "--profile", "--executor"):
        command += ["--cores", "all"]
    is_dry = given("-n", "--dry")
    if not (is_dry or given("--quiet", "-q", "--verbose")):
        command += ["--quiet", "rules", "host", "reason"]
    if overrides:
        command += ["--config", *(f"{key}={value}" for key, value in overrides.items())]
    process = subprocess.Popen(command)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            continue  # Snakemake has the interrupt too, and needs a moment to tidy up
    if plan and process.returncode == 0 and not is_dry:
        report = Path(plan.results, "report.html")
        if report.exists():
            print(f"The report is {report.resolve()}")
    return process.returncode
