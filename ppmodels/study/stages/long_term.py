"""Orbit diagrams, spurious fixed points and basins."""

from collections.abc import Sequence

from ppmodels.study.stages.study_jobs import MAX_STORED_VALUES, StudyJobs


def _thinned(values: Sequence[float], count: int) -> list[float]:
    """At most `count` of the values, evenly spread, with the first and the last."""
    last = len(values) - 1
    return list(dict.fromkeys(values[round(k * last / (count - 1))] for k in range(count)))


def plan_long_term(jobs: StudyJobs) -> None:
    models, figures, tables = jobs.featured, [], []
    if orbits := jobs.study.orbits:
        jobs.need_known("state", orbits.start, jobs.model.states, "orbits", "start")
        with jobs.at("orbits", "start"):
            jobs.need_starts([model.at(None, orbits.start) for model in models], "orbits")
        schemes = jobs.scheme_names(orbits.schemes, "orbits")
        count = len(models) * len(schemes) * (len(orbits.h) if orbits.h else 500)
        jobs.limit(count * 128 * jobs.size, 10 * MAX_STORED_VALUES, "stored values", "orbits")
        spec = jobs.spec(
            "orbit_diagram",
            models,
            schemes=schemes,
            h=orbits.h,
            iterations=orbits.iterations,
            set=jobs.study.set | orbits.start,
        )
        seconds = 5 * len(schemes) + count * orbits.iterations * 2e-8 * jobs.size
        jobs.add("orbits", spec, seconds=seconds, megabytes=count * jobs.size * 0.01)
        spec = jobs.spec("spurious", models, schemes=schemes, h=_thinned(jobs.h, 100))
        jobs.add("spurious", spec, seconds=len(models) * len(schemes) * jobs.size)
        figures += jobs.for_featured("orbit_diagram", "spurious_points")
        tables.append(jobs.table("spurious_points"))
    if basins := jobs.study.basins:
        jobs.need_starts(models if jobs.size > 2 else [], "basins")
        jobs.need_known("state", basins.window, jobs.model.states, "basins", "window")
        schemes, h = jobs.scheme_names(basins.schemes, "basins"), basins.h or _thinned(jobs.h, 3)
        starts = len(models) * (len(schemes) * len(h) + 4) * basins.points ** min(jobs.size, 2)
        jobs.limit(starts, 50 * MAX_STORED_VALUES, "starts", "basins")
        spec = jobs.spec(
            "basins", models, schemes=schemes, h=h, points=basins.points, window=basins.window
        )
        jobs.add("basins", spec, seconds=starts * 2e-5 * jobs.size, megabytes=100 + starts * 2e-5)
        figures += jobs.for_featured("basins")
        tables.append(jobs.table("basins"))
    if figures:
        jobs.draw("long_term", ["orbits", "spurious", "basins"], figures, tables)
