"""What each presenting job does: draw, summarise, or write the page."""

import gc
import importlib
import sys
from pathlib import Path
from typing import Any, cast

import pandas as pd

from ppmodels.files import write_text
from ppmodels.report import tables
from ppmodels.report.sources import Sources
from ppmodels.report.table_files import as_csv, as_latex
from ppmodels.study.running import Task


def present(task: Task) -> None:
    {"draw": _draw, "summary": _summarise, "report": _write_page}[task.spec["task"]](task)


def _import_seaborn() -> None:
    """Without its optional use of SciPy, which no figure needs and which doubles the time."""
    unused = {"scipy.stats", "scipy.cluster"} - sys.modules.keys()
    sys.modules.update(cast(Any, dict.fromkeys(unused)))  # None makes an import fail
    try:
        importlib.import_module("seaborn")
    finally:
        for name in unused:
            del sys.modules[name]


def _draw(task: Task) -> None:
    _import_seaborn()
    from ppmodels.report.figures import save, style

    gc.freeze()  # so that collecting each finished figure is quick
    settings, first = task.spec["style"], [*task.spec["figures"], *task.spec["tables"]][0]
    style.use_style(settings["width"], settings["dpi"], settings["font_size"])
    data = Sources(task.results / Path(first["path"]).parents[1])
    for table in task.spec["tables"]:
        frame = getattr(tables, table["kind"])(data, **table["options"])
        write_text(task.results / f"{table['path']}.csv", as_csv(frame))
        write_text(task.results / f"{table['path']}.tex", as_latex(frame))
    for figure in task.spec["figures"]:
        stem, preview = task.results / figure["path"], task.results / figure["preview"]
        if figure["kind"] == "animation":
            save.save_animation(data, stem, preview)
        else:
            drawn = save.draw(figure["kind"], data, **figure["options"])
            save.save_figure(drawn, stem, dict.fromkeys(settings["formats"]), preview)
            del drawn
        gc.collect()


def _summarise(task: Task) -> None:
    frames = []
    for study in task.spec["studies"]:
        compared = task.results / study / "comparison.nc" in task.inputs
        frames.append(tables.summary(Sources(task.results / study), compared))
        frames[-1].insert(0, "study", study)
    write_text(task.outputs[0], as_csv(pd.concat(frames or [pd.DataFrame(columns=["study"])])))
    if papers := task.spec["papers"]:
        claims = [tables.claims(Sources(task.results / "published" / key)) for key in papers]
        write_text(task.outputs[1], as_csv(pd.concat(claims)))


def _write_page(task: Task) -> None:
    from ppmodels.report.page import report_page

    write_text(task.outputs[0], report_page(task.results, task.spec))
