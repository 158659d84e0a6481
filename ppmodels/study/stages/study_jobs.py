"""What the stages of one study share: its checked models, and the jobs planned so far."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

from ppmodels.analysis import constants
from ppmodels.errors import InputError, unknown
from ppmodels.model.load import load_model, locate
from ppmodels.model.model import Model
from ppmodels.reading.document import Document
from ppmodels.schemes.registry import scheme_names
from ppmodels.study.jobs import Drawing, Job, about, drawing_job, file_labels
from ppmodels.study.schema import Study, Style

MAX_STORED_VALUES = 10**7  # in one dataset of trajectories, orbits or basins

_FEATURED = 3


class StudyJobs:
    """`datasets` are the jobs of a study's results, by name; `drawings` those of its figures."""

    def __init__(self, name: str, study: Study, style: Style, document: Document) -> None:
        self.name, self.study, self.style, self.document = name, study, style, document
        self.datasets: dict[str, Job] = {}
        self.drawings: list[Job] = []
        with self.at("model"):
            model = load_model(locate(study.model, Path(document.name).parent))
        with self.at("set"):
            model.at(None, study.set)
        with self.at("scenarios"):
            self.models = [
                model.at(s, study.set) for s in dict.fromkeys(study.scenarios or model.scenarios)
            ]
        self.model, self.size = self.models[0], len(model.states)
        known = {each.scenario: each for each in self.models}
        for scenario in study.featured or ():
            if scenario not in known:
                raise unknown("scenario of this study", scenario, known).at(self.where("featured"))
        self.featured = [known[s] for s in dict.fromkeys(study.featured or list(known)[:_FEATURED])]
        self.schemes = self.scheme_names(study.schemes)
        self.h = study.h or list(constants.STEP_SIZES)

    def at(self, *keys: str) -> Any:
        return self.document.at("studies", self.name, *keys)

    def where(self, *keys: str) -> str:
        return self.document.where("studies", self.name, *keys)

    def limit(self, count: float, most: int, what: str, *keys: str) -> None:
        if count > most:
            raise InputError(
                f"this comes to {count:,} {what}", f"Keep to {most:,}.", self.where(*keys)
            )

    def scheme_names(self, chosen: list[str] | None, *section: str) -> list[str]:
        with self.at(*section, "schemes"):
            return scheme_names(self.model, chosen or self.study.schemes)

    def need_known(
        self, kind: str, names: Iterable[str], known: Collection[str], *keys: str
    ) -> None:
        for name in names:
            if name not in known:
                raise unknown(kind, name, known).at(self.where(*keys, name))

    def need_starts(self, models: list[Model], key: str) -> None:
        with self.at(key):
            for model in models:
                model.start()

    def spec(self, task: str, models: list[Model], **settings: Any) -> dict[str, Any]:
        return {"task": task, **about(models, self.study.set), **settings}

    def add(
        self, dataset: str, spec: dict[str, Any], parts: Sequence[Job] = (), **needs: Any
    ) -> None:
        self.datasets[dataset] = Job(f"{self.name}/{dataset}", spec, tuple(parts), **needs)

    def figure(self, kind: str, file: str = "", **options: Any) -> Drawing:
        return Drawing(f"{self.name}/figures/{file or kind}", kind, options)

    def table(self, kind: str, file: str = "", **options: Any) -> Drawing:
        return Drawing(f"{self.name}/tables/{file or kind}", kind, options)

    def for_featured(self, *kinds: str) -> list[Drawing]:
        labels = file_labels(model.scenario for model in self.models)
        return [
            self.figure(kind, f"{kind}_{labels[model.scenario]}", scenario=model.scenario)
            for model in self.featured
            for kind in kinds
        ]

    def draw(
        self, group: str, sources: list[str], figures: list[Drawing], tables: list[Drawing]
    ) -> None:
        inputs = [self.datasets[source] for source in sources if source in self.datasets]
        self.drawings.append(
            drawing_job(f"{self.name}/{group}", inputs, figures, tables, self.style)
        )
