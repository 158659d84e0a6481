"""The jobs of one study, with its settings checked against its model."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ppmodels.analysis import constants
from ppmodels.errors import InputError, unknown
from ppmodels.model.functions import Call
from ppmodels.model.load import load_model, locate
from ppmodels.model.model import Model
from ppmodels.reading.document import Document
from ppmodels.schemes.registry import get_schemes
from ppmodels.spatial.plan import diffusion_pairs
from ppmodels.spatial.starts import start_expression
from ppmodels.study.grids import step_sizes
from ppmodels.study.jobs import Drawing, Job, about, drawing_job, file_labels, part
from ppmodels.study.schema import Map, SpaceSettings, Study, Style, check_step_count

MAX_CELLS = 10**8
MAX_PAIRS = 2000
MAX_CASES = 500_000  # scenarios × schemes × step sizes
MAX_STORED_VALUES = 10**7  # in one dataset of trajectories, orbits or basins

_CELLS_PER_JOB = 250_000
_FEATURED = 3


def thinned(values: Sequence[float], count: int) -> list[float]:
    """At most `count` of the values, evenly spread, with the first and the last."""
    last = len(values) - 1
    return list(dict.fromkeys(values[round(k * last / (count - 1))] for k in range(count)))


def check_start(model: Model, space: SpaceSettings) -> None:
    for state, text in space.start.items() if isinstance(space.start, dict) else ():
        start_expression(model, state, text)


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
        self.plan_schemes()
        self.plan_long_term()
        for map_name, settings in study.maps.items():
            self.plan_map(map_name, settings)
        if study.diffusion or study.turing or study.space:
            self.plan_space()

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
            return [scheme.name for scheme in get_schemes(self.model, chosen or self.study.schemes)]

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

    def plan_schemes(self) -> None:
        study, models, schemes = self.study, self.models, self.schemes
        cases = len(models) * len(schemes) * len(self.h)
        self.limit(cases, MAX_CASES, "scenarios × schemes × step sizes", "h")
        self.add("equilibria", self.spec("equilibria", models), seconds=len(models) * self.size)
        spec = self.spec("consistency", models, schemes=schemes, h=self.h)
        self.add(
            "consistency",
            spec,
            seconds=len(models) + cases / 1000,
            megabytes=cases * self.size / 300,
        )
        figures = [self.figure("stability_map"), *self.for_featured("spectral_radius")]
        tables = [self.table("equilibria"), self.table("critical_steps")]
        if study.t_end:
            self.plan_trajectories(study.t_end, cases)
            spec = self.spec(
                "comparison",
                self.featured,
                schemes=schemes,
                t_end=study.t_end,
                tolerance=study.tolerance,
            )
            self.add("comparison", spec, seconds=len(models) * len(schemes) * self.size / 4)
            portrait = ["phase_portrait"] * (self.size > 1)
            figures += self.for_featured("comparison", "time_series", *portrait, "accuracy")
            tables += [self.table("comparison"), self.table("trajectories")]
        self.draw(
            "schemes", ["equilibria", "consistency", "trajectories", "comparison"], figures, tables
        )

    def plan_trajectories(self, t_end: float, cases: int) -> None:
        self.need_starts(self.models, "t_end")
        with self.at("h"):
            check_step_count(t_end, min(self.h))
        samples, chunk = self.study.samples, self.study.chunk
        while samples > 2 and samples * cases * self.size > MAX_STORED_VALUES:
            samples = (samples + 1) // 2
        self.limit(len(self.schemes) * math.ceil(len(self.h) / chunk), 10_000, "jobs", "chunk")
        common = {"t_end": t_end, "samples": samples}
        parts = [
            part(
                f"{self.name}/parts/trajectories",
                label,
                self.spec("orbits_from_start", self.models, schemes=[scheme], h=h, **common),
                seconds=len(self.models) * sum(t_end / size for size in h) * 3e-8 * self.size,
                megabytes=len(self.models) * len(h) * samples * self.size * 24e-6,
            )
            for scheme, label in file_labels(self.schemes).items()
            for h in (self.h[first : first + chunk] for first in range(0, len(self.h), chunk))
        ]
        spec = self.spec(
            "trajectories",
            self.models,
            along=["scheme", "h"],
            schemes=self.schemes,
            h=self.h,
            **common,
        )
        values = samples * cases * self.size
        self.add(
            "trajectories",
            spec,
            parts,
            seconds=len(self.models) + values * 1e-6,
            megabytes=values * 6e-5,
        )

    def plan_long_term(self) -> None:
        models, figures, tables = self.featured, [], []
        if orbits := self.study.orbits:
            with self.at("orbits", "start"):
                for name in orbits.start:
                    if name not in self.model.states:
                        raise unknown("state", name, self.model.states)
                self.need_starts([model.at(None, orbits.start) for model in models], "orbits")
            schemes = self.scheme_names(orbits.schemes, "orbits")
            count = len(models) * len(schemes) * (len(orbits.h) if orbits.h else 500)
            self.limit(count * 128 * self.size, 10 * MAX_STORED_VALUES, "stored values", "orbits")
            spec = self.spec(
                "orbit_diagram",
                models,
                schemes=schemes,
                h=orbits.h,
                iterations=orbits.iterations,
                set=self.study.set | orbits.start,
            )
            seconds = 5 * len(schemes) + count * orbits.iterations * 2e-8 * self.size
            self.add("orbits", spec, seconds=seconds, megabytes=count * self.size * 0.01)
            spec = self.spec("spurious", models, schemes=schemes, h=thinned(self.h, 100))
            self.add("spurious", spec, seconds=len(models) * len(schemes) * self.size)
            figures += self.for_featured("orbit_diagram", "spurious_points")
            tables.append(self.table("spurious_points"))
        if basins := self.study.basins:
            self.need_starts(models if self.size > 2 else [], "basins")
            for state in basins.window:
                if state not in self.model.states:
                    raise unknown("state", state, self.model.states).at(
                        self.where("basins", "window")
                    )
            schemes, h = self.scheme_names(basins.schemes, "basins"), basins.h or thinned(self.h, 3)
            starts = len(models) * (len(schemes) * len(h) + 4) * basins.points ** min(self.size, 2)
            self.limit(starts, 50 * MAX_STORED_VALUES, "starts", "basins")
            spec = self.spec(
                "basins", models, schemes=schemes, h=h, points=basins.points, window=basins.window
            )
            self.add(
                "basins", spec, seconds=starts * 2e-5 * self.size, megabytes=100 + starts * 2e-5
            )
            figures += self.for_featured("basins")
            tables.append(self.table("basins"))
        if figures:
            self.draw("long_term", ["orbits", "spurious", "basins"], figures, tables)

    def plan_map(self, name: str, settings: Map) -> None:
        axes, h = dict(settings.parameters), settings.h or self.study.h or []
        with self.at("maps", name, "set"):
            self.model.at(None, settings.set)
        with self.at("maps", name, "parameters"):
            if "h" in axes and "h" not in self.model.parameters and len(axes) == 2:
                h = step_sizes(axes.pop("h"))
        for parameter in axes:
            if parameter not in self.model.parameters:
                where = self.where("maps", name, "parameters", parameter)
                raise unknown("parameter", parameter, self.model.parameters).at(where)
        schemes, cells = (
            self.scheme_names(settings.schemes, "maps", name),
            math.prod(map(len, axes.values())),
        )
        self.limit(cells, MAX_CELLS, "cells", "maps", name, "parameters")
        self.limit(
            cells * len(schemes) * len(h),
            100 * MAX_CELLS,
            "cells × schemes × step sizes",
            "maps",
            name,
        )
        system = self.model.system
        is_rational = not any(
            c.has(*system.states) for rate in system.rates for c in rate.atoms(Call)
        )
        weight = max(1, self.size / 3) ** 3
        seconds_per_cell = weight * (1e-5 * (1 + len(schemes)) + (0 if is_rational else 1e-3))
        bytes_per_cell = 700 * weight + 3 * len(schemes) * len(h)
        per_job = min(_CELLS_PER_JOB, 120 / seconds_per_cell, 2.5e8 / bytes_per_cell)
        (first, values), columns = next(iter(axes.items())), cells // len(next(iter(axes.values())))
        rows = max(1, int(per_job / columns))
        self.limit(math.ceil(len(values) / rows), 10_000, "jobs", "maps", name, "parameters")
        common = {"set": self.study.set | settings.set, "schemes": schemes, "h": h}
        parts = [
            part(
                f"{self.name}/parts/maps",
                f"{name}-{row // rows}",
                self.spec(
                    "map", [self.model], axes=axes | {first: values[row : row + rows]}, **common
                ),
                seconds=min(rows, len(values)) * columns * seconds_per_cell,
                megabytes=min(rows, len(values)) * columns * bytes_per_cell / 1e6,
            )
            for row in range(0, len(values), rows)
        ]
        spec = self.spec("join", [self.model], axes=axes, **common)
        self.add(f"maps/{name}", spec, parts, seconds=cells * 1e-5, megabytes=200)
        kinds = ["regimes", "critical_steps"] + ["consistency"] * bool(h)
        figures = [self.figure(f"map_{kind}", f"{name}_{kind}", name=name) for kind in kinds]
        tables = []
        if len(axes) == 1 and len(values) > 1:
            span = [first, min(values), max(values)]
            self.add(
                f"branches/{name}",
                self.spec("scan", [self.model], set=common["set"], span=span),
                seconds=30 * weight,
            )
            figures.append(self.figure("bifurcations", f"{name}_bifurcations", name=name))
            tables.append(self.table("bifurcations", f"{name}_bifurcations", name=name))
        self.draw(f"map_{name}", [f"maps/{name}", f"branches/{name}"], figures, tables)

    def plan_space(self) -> None:
        study, space = self.study, self.study.space
        self.limit(
            math.prod(map(len, study.diffusion.values())), MAX_PAIRS, "diffusion pairs", "diffusion"
        )
        with self.at("diffusion" if study.diffusion else "space" if space else "turing"):
            pairs = diffusion_pairs(self.model, study.diffusion)
        region = study.turing.region if study.turing else None
        for axis in region or ():
            if axis not in (known := (*self.model.parameters, *self.model.states)):
                raise unknown("parameter or state", axis, known).at(
                    self.where("turing", "region", axis)
                )
        cells = math.prod(map(len, (region or {}).values()))
        self.limit(cells, MAX_STORED_VALUES, "cells", "turing", "region")
        settings = asdict(space.space()) if space else None
        spec = self.spec("turing", [self.model], pairs=pairs, space=settings, region=region)
        self.add("turing", spec, seconds=len(pairs) + cells * 1e-4, megabytes=cells * 4e-5)
        figures = [self.figure("dispersion"), self.figure("turing_region")]
        tables = [self.table("turing")]
        if space:
            with self.at("space", "start"):
                check_start(self.model, space)
            values = math.prod(space.nodes) * self.size
            if space.solver == "euler":
                seconds = values * 1e-9 * (space.t_end / space.dt if space.dt else 1e6)
            else:
                seconds = (
                    values * 3e-7 * (space.t_end / space.dt if space.dt else max(2000, space.t_end))
                )
            parts = [
                part(
                    f"{self.name}/parts/patterns",
                    "pair",
                    self.spec("pattern", [self.model], pair=pair, space=settings),
                    seconds=seconds,
                    megabytes=values * (1e-4 if space.solver == "euler" else 3e-4),
                    threads=min(8, 1 + values // 500_000),
                )
                for pair in pairs
            ]
            spec = self.spec("join", [self.model], along=["pair"], pairs=pairs, space=settings)
            self.add(
                "patterns",
                spec,
                parts,
                seconds=len(pairs) * values * space.frames * 2e-7,
                megabytes=200,
            )
            figures += [self.figure("patterns"), self.figure("pattern_growth")]
            figures += [self.figure("animation")] * space.animation
            tables.append(self.table("patterns"))
        self.draw("space", ["turing", "patterns"], figures, tables)
