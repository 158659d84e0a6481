"""From a config file to every job of the workflow. All input is checked here, before any runs."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ppmodels.errors import InputError, quoted, unknown
from ppmodels.reading.document import Document, parse_yaml
from ppmodels.reading.schema import validate
from ppmodels.reading.text import read_text
from ppmodels.study.jobs import Job, file_labels, fingerprint
from ppmodels.study.published.plan import paper_jobs
from ppmodels.study.schema import Config
from ppmodels.study.stages import plan_study

DEFAULT_CONFIG = "config/config.yaml"


def _paper_files(config: Config, document: Document) -> Iterator[Path]:
    for index, entry in enumerate(config.published):
        places = (Path(entry), Path(document.name).parent / entry)
        path = next(
            (
                place
                for place in places
                if "\0" not in entry and len(entry) < 250 and place.exists()
            ),
            None,
        )
        if path is None:
            where = document.where("published", index)
            raise InputError(
                f"there is no file or folder {quoted(entry)}", "Check the path.", where
            )
        if path.is_dir():
            yield from sorted(
                f for f in path.glob("[!.]*") if f.suffix.lower() in (".yaml", ".yml")
            )
        else:
            yield path


class Plan:
    """The jobs by name. Those that `drawings` and `papers` list write several files each."""

    def __init__(self, path: str | Path = DEFAULT_CONFIG, results: str | None = None) -> None:
        document = parse_yaml(read_text(Path(path)), str(path))
        if results is not None and isinstance(document.data, dict):
            document.data["results"] = results
        config = validate(Config, document)
        if not config.studies and not config.published:
            remedy = "Add one: studies: {mine: {model: models/mine.yaml}}."
            raise InputError("there is no study", remedy, document.where("studies"))
        self.results = Path(config.results).as_posix()
        studies = [
            plan_study(name, study, config.figures, document)
            for name, study in config.studies.items()
        ]
        files = list(dict.fromkeys(_paper_files(config, document)))
        if len({file.stem for file in files}) < len(files):
            raise InputError(
                "two files of claims have one name", "Rename one.", document.where("published")
            )
        keys = file_labels(file.stem for file in files)
        papers = {
            keys[file.stem]: paper_jobs(keys[file.stem], file, config.figures) for file in files
        }

        self.papers = [data for data, _ in papers.values()]
        self.drawings = [job for study in studies for job in study.drawings]
        self.drawings += [job for _, drawings in papers.values() for job in drawings]
        datasets = [job for study in studies for job in study.datasets.values()]
        contents = {
            "task": "report",
            "formats": config.figures.formats,
            "studies": {
                s.name: _section(s.drawings) | {"datasets": list(s.datasets)} for s in studies
            },
            "papers": {key: _section(drawings) for key, (_, drawings) in papers.items()},
        }
        summaries = ["summary.csv", *["published.csv"] * bool(papers)]
        spec = {"task": "summary", "studies": list(config.studies), "papers": list(papers)}
        summarised = [
            job
            for job in datasets
            if job.spec["task"] in ("consistency", "comparison", "equilibria")
        ]
        self.summary = Job("summary", spec, (*summarised, *self.papers), files=tuple(summaries))
        everything = (*datasets, *self.papers, *self.drawings, self.summary)
        self.report = Job("report", contents, everything, megabytes=300, files=("report.html",))
        parts = (part for job in datasets for part in job.inputs)
        self.jobs = {job.name: job for job in (*parts, *everything, self.report)}
        self._name_rules()
        # Snakemake notices changed settings only while it has its records. If they are lost, this
        # file's new name still reruns the report, which refuses stale datasets.
        self.stamp = f"{self.results}/parts/plan-{fingerprint(self.report.sources)}"

    def _name_rules(self) -> None:
        """Distinct names for the rules of papers and drawings, and for each paper's exhibits."""
        exhibits = {
            f"{job.name.split('/')[1]}/{Path(each.path).name}": [
                file for file in job.outputs if file.rpartition(".")[0] == each.path
            ]
            for job in self.drawings
            if job.name.startswith("published/")
            for each in (*job.figures, *job.tables)
        }
        wanted = {job.name: f"recompute/{job.name.split('/')[1]}" for job in self.papers}
        wanted |= {job.name: f"draw/{job.name.removesuffix('/drawings')}" for job in self.drawings}
        labels = file_labels([*exhibits, *wanted.values()], unsafe=r"\W+", width=200)
        self.rule_names = {job: labels[name] for job, name in wanted.items()}
        self.exhibits = {labels[name]: files for name, files in exhibits.items()}

    def paths(self, files: Any) -> list[str]:
        """Paths within the results folder, as the workflow sees them."""
        return [f"{self.results}/{file}" for file in files]


def _section(drawings: list[Job]) -> dict[str, Any]:
    return {
        "exhibits": [each for job in drawings for each in job.spec["tables"] + job.spec["figures"]]
    }


def plan_from_arguments(configfiles: list[Any], overrides: Mapping[str, Any]) -> Plan:
    """The plan for Snakemake's --configfile and --config. A file replaces the default one."""
    for key in overrides:
        if key not in ("file", "results"):
            raise unknown("key", str(key), ("file", "results")).at("--config")
    if len(configfiles) > 1:
        raise InputError(
            "there are several config files", "Put the studies in one.", "--configfile"
        )
    path = overrides.get("file") or (configfiles[0] if configfiles else DEFAULT_CONFIG)
    return Plan(str(path), str(overrides["results"]) if "results" in overrides else None)
