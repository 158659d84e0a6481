"""A job: what it reads and writes, all that its result depends on, and what it needs to run."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ppmodels.model.model import Model
from ppmodels.version import __version__

BASE_MEMORY_MB = 600  # the interpreter, the libraries and one compilation


@dataclass(frozen=True)
class Drawing:
    """One figure or table of a drawing job."""

    path: str  # within the results folder, without a suffix
    kind: str
    options: Mapping[str, Any] = field(default_factory=dict)
    title: str = ""


@dataclass(frozen=True)
class Job:
    """Paths are within the results folder. `spec` holds every setting that affects the result."""

    name: str  # the path of its dataset without .nc, or a label if it writes other files
    spec: Mapping[str, Any]
    inputs: tuple["Job", ...] = ()
    seconds: float = 0  # an estimate of its computing time on one core
    megabytes: float = 0  # an estimate of its arrays
    threads: int = 1
    files: tuple[str, ...] = ()  # its outputs, if they are not just name.nc
    figures: tuple[Drawing, ...] = ()
    tables: tuple[Drawing, ...] = ()

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.files or (f"{self.name}.nc",)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.spec)

    @property
    def sources(self) -> dict[str, str]:
        """The files that it reads, each with the fingerprint that it must carry."""
        return {path: job.fingerprint for job in self.inputs for path in job.outputs}

    def payload(self, results: str) -> str:
        """What the running job receives. Snakemake reruns the job when this changes."""
        content = {"spec": self.spec, "fingerprint": self.fingerprint, "sources": self.sources}
        return json.dumps(content | {"results": results})

    def mem_mb(self, attempt: int) -> int:
        return math.ceil(BASE_MEMORY_MB + self.megabytes) * 2 ** (attempt - 1)

    def minutes(self, attempt: int) -> int:
        """Three times the estimate, since clusters have slower cores and slower disks."""
        return math.ceil(5 + self.seconds / 20) * 2 ** (attempt - 1)


def fingerprint(spec: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([__version__, spec]).encode()).hexdigest()[:16]


def part(folder: str, label: str, spec: Mapping[str, Any], **needs: Any) -> Job:
    """A piece of a dataset, named by its settings: it can be reused, but never mistaken."""
    return Job(f"{folder}/{label}-{fingerprint(spec)}", spec, **needs)


def about(models: Iterable[Model], values: Mapping[str, float]) -> dict[str, Any]:
    """The part of a spec from which a job rebuilds these models."""
    listed = list(models)
    return {"model": listed[0].text, "scenarios": [m.scenario for m in listed], "set": dict(values)}


def file_labels(names: Iterable[str], unsafe: str = r"[^\w-]+", width: int = 40) -> dict[str, str]:
    """For each name, a distinct label that is safe in a file name."""
    labels: dict[str, str] = {}
    for name in names:
        label = re.sub(unsafe, "_", name)[:width].strip("_-") or "unnamed"
        while label.casefold() in map(str.casefold, labels.values()):
            label += f"_{len(labels) + 1}"
        labels[name] = label
    return labels


def drawing_job(
    name: str, inputs: Iterable[Job], figures: list[Drawing], tables: list[Drawing], style: Any
) -> Job:
    """One job for a group of figures and tables, since importing seaborn takes seconds."""
    spec = {
        "task": "draw",
        "style": style.model_dump(),
        "figures": [vars(figure) | {"preview": preview_path(figure.path)} for figure in figures],
        "tables": [vars(table) for table in tables],
    }
    files = [f"{table.path}.{suffix}" for table in tables for suffix in ("csv", "tex")]
    for figure in figures:
        suffixes = ["gif"] if figure.kind == "animation" else dict.fromkeys(style.formats)
        files += [*(f"{figure.path}.{suffix}" for suffix in suffixes), preview_path(figure.path)]
    return Job(
        name,
        spec,
        tuple(inputs),
        seconds=5 * len(figures),
        megabytes=100 + 300 * (style.width * style.dpi / 2100) ** 2,
        files=tuple(files),
        figures=tuple(figures),
        tables=tuple(tables),
    )


def preview_path(figure: str) -> str:
    """The small copy of a figure that the report embeds."""
    folder, _, name = figure.rpartition("/figures/")
    return f"{folder}/parts/previews/{name}.webp"
