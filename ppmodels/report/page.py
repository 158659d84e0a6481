"""The report: one HTML page that needs no other file and no network."""

import base64
import io
import urllib.parse
from pathlib import Path
from typing import Any

import jinja2
import matplotlib as mpl
import pandas as pd
from matplotlib import mathtext
from matplotlib.font_manager import FontProperties

from ppmodels.analysis.datasets import package_versions
from ppmodels.model.load import parse_model
from ppmodels.report import tables
from ppmodels.report.findings import paper_finding, study_findings
from ppmodels.report.sources import Sources, settings_of
from ppmodels.report.table_files import cell_text, heading
from ppmodels.report.wording import number
from ppmodels.study.workflow import CAPTIONS

_MOST_ROWS = 400
_OPEN_ROWS = 16  # longer tables start folded


def _embedded(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _typeset(latex: str) -> dict[str, str]:
    """An equation as an image of outlines, which looks the same without any font installed."""
    image = io.BytesIO()
    try:
        with mpl.rc_context(
            {"mathtext.fontset": "stix", "svg.hashsalt": "ppmodels", "savefig.transparent": True}
        ):
            mathtext.math_to_image(
                f"${latex.replace('frac{', 'dfrac{')}$",
                image,
                FontProperties(size=14),
                format="svg",
            )
    except (ValueError, RecursionError):  # too deeply nested for Matplotlib: show the source
        return {"latex": latex}
    return {"latex": latex, "image": _embedded(image.getvalue(), "image/svg+xml")}


def _caption(folder: str, kind: str) -> str:
    return (CAPTIONS / folder / f"{kind}.rst").read_text(encoding="utf-8")


def _links(path: str, suffixes: list[str]) -> dict[str, str]:
    return {suffix.upper(): urllib.parse.quote(f"{path}.{suffix}") for suffix in suffixes}


def _shown(table: pd.DataFrame) -> dict[str, Any]:
    columns = list(map(str, table.columns))
    return {
        "columns": list(map(heading, columns)),
        "numeric": [pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes],
        "rows": [
            list(map(cell_text, columns, row))
            for row in table.head(_MOST_ROWS).itertuples(index=False)
        ],
        "count": len(table),
        "open": len(table) <= _OPEN_ROWS,
    }


def _title(item: dict[str, Any]) -> str:
    subject = item["options"].get("scenario") or item["options"].get("name")
    return item["kind"].removeprefix("map_").replace("_", " ") + f" ({subject})" * bool(subject)


def _exhibits(
    results: Path, data: Sources, section: dict[str, Any], formats: list[str]
) -> list[dict[str, Any]]:
    """The section's tables and figures, in the order of its drawing jobs."""
    exhibits = []
    for item in section["exhibits"]:
        shown = {"title": item["title"] or _title(item)}
        if preview := item.get("preview"):
            shown |= {
                "caption": _caption("figures", item["kind"]),
                "image": _embedded((results / preview).read_bytes(), "image/webp"),
                "links": _links(item["path"], ["gif"] if item["kind"] == "animation" else formats),
            }
        else:
            shown |= {
                "caption": _caption("tables", item["kind"]),
                "table": _shown(getattr(tables, item["kind"])(data, **item["options"])),
                "links": _links(item["path"], ["csv", "tex"]),
            }
        exhibits.append(shown)
    return exhibits


def _study(results: Path, name: str, section: dict[str, Any], formats: list[str]) -> dict[str, Any]:
    data = Sources(results / name)
    model = parse_model(data["equilibria"].attrs["model"])
    scenarios = {
        scenario: values["parameters"]
        | {f"{state}(0)": start for state, start in values["initial"].items()}
        for scenario, values in settings_of(data["equilibria"])["scenarios"].items()
    }
    first, *_ = scenarios.values()
    return {
        "name": name,
        "title": model.title,
        "equations": list(map(_typeset, model.latex)),
        "scenarios": {
            scenario: [
                f"{k} = {number(v, 10)}"
                for k, v in values.items()
                if values is first or v != first.get(k)
            ]
            for scenario, values in scenarios.items()
        },
        "findings": study_findings(data, section["datasets"]),
        "exhibits": _exhibits(results, data, section, formats),
        "data": {
            f"{each}.nc": urllib.parse.quote(f"{name}/{each}.nc") for each in section["datasets"]
        },
    }


def _paper(results: Path, key: str, section: dict[str, Any], formats: list[str]) -> dict[str, Any]:
    data = Sources(results / "published" / key)
    claims = tables.claims(data).drop(columns="source")
    return {
        "key": key,
        "source": data["claims"].attrs["source"],
        "citation": data["claims"].attrs["citation"],
        "finding": paper_finding(data["claims"]),
        "verdicts": {
            verdict: _shown(rows.drop(columns="verdict")) | {"open": verdict == "differs"}
            for verdict, rows in claims.groupby("verdict")
        },
        "exhibits": _exhibits(results, data, section, formats),
    }


def report_page(results: Path, contents: dict[str, Any]) -> str:
    """The page for the studies and papers of the plan, and for no others in the folder."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ppmodels.report", "."),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    formats = list(dict.fromkeys(contents["formats"]))
    return environment.get_template("page.html.jinja").render(
        studies=[
            _study(results, name, each, formats) for name, each in contents["studies"].items()
        ],
        papers=[_paper(results, key, each, formats) for key, each in contents["papers"].items()],
        versions=package_versions(),
    )
