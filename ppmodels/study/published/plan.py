"""The jobs of one paper, with its file checked against its model."""

from collections.abc import Mapping
from pathlib import Path

from ppmodels.errors import InputError, quoted, unknown
from ppmodels.model.load import load_model, locate
from ppmodels.model.model import Model
from ppmodels.reading.document import parse_yaml
from ppmodels.reading.schema import validate
from ppmodels.reading.text import read_text
from ppmodels.schemes.registry import scheme_names
from ppmodels.spatial.plan import diffusion_pairs
from ppmodels.study.jobs import Drawing, Job, drawing_job
from ppmodels.study.published import schema
from ppmodels.study.published.printed import check_words, read_printed
from ppmodels.study.published.schema import Claim, Exhibit, Paper
from ppmodels.study.schema import Style, check_step_count
from ppmodels.study.stages.space import check_start


def _require(
    entry: Claim | Exhibit, role: str, kind: str, needs: Mapping[str, tuple[str, ...]]
) -> None:
    if kind not in needs:
        raise unknown(role, kind, needs)
    if missing := [key for key in needs[kind] if getattr(entry, key) is None]:
        raise InputError(f"{kind} needs the key {quoted(missing[0])}", "Add it.")


def _check_common(model: Model, entry: Claim | Exhibit, h: float | None) -> None:
    if entry.scheme:
        scheme_names(model, entry.scheme)
    if entry.t_end:
        model.start()
        check_step_count(entry.t_end, h or entry.t_end)
    for parameter in entry.vary or ():
        if parameter not in model.parameters:
            raise unknown("parameter", parameter, model.parameters)


def _check_claim(model: Model, claim: Claim) -> None:
    _require(claim, "quantity", claim.quantity, schema.QUANTITIES)
    model = model.at(claim.scenario, claim.set)
    _check_common(model, claim, claim.h)
    whole_states = [
        claim.near,
        claim.printed if claim.quantity in ("equilibrium", "orbit_end") else None,
    ]
    if any(given and len(given) != len(model.states) for given in whole_states):
        raise InputError(
            "a point has the wrong length", f"Give values of {', '.join(model.states)}."
        )
    if claim.quantity == "basin_share" and len(model.states) > 2:
        model.start()
    if claim.space or claim.quantity == "turing_unstable":
        diffusion_pairs(model)
    if claim.space:
        check_start(model, claim.space)
    if claim.quantity in schema.WORDS:
        check_words(claim.printed, schema.WORDS[claim.quantity])
    else:
        known = dict(model.parameters) | dict(zip(model.states, claim.near or ()))
        for text in claim.printed:
            read_printed(text, known, claim.precision)


def _check_exhibit(model: Model, exhibit: Exhibit, kinds: Mapping[str, tuple[str, ...]]) -> None:
    _require(exhibit, "kind", exhibit.kind, kinds)
    for scenario in exhibit.scenarios:
        for start in exhibit.starts:
            _check_common(model.at(scenario, start), exhibit, min(exhibit.h) if exhibit.h else None)
    if exhibit.scheme and not exhibit.h:
        raise InputError("a scheme needs the key 'h'", "Add it.")
    for state in exhibit.states or ():
        if state not in model.states:
            raise unknown("state", state, model.states)
    needed = {"portraits": 2, "discriminant": 2, "portrait_3d": 3}.get(exhibit.kind, 1)
    if len(set(exhibit.states or model.states)) < needed:
        raise InputError(f"{exhibit.kind} needs {needed} states", "Choose another kind.")
    for space in (exhibit.runs or {}).values():
        diffusion_pairs(model)
        check_start(model, space)


def paper_jobs(key: str, path: Path, style: Style) -> tuple[Job, list[Job]]:
    """The job that recomputes a paper, and the one that draws its figures, if it has any."""
    document = parse_yaml(read_text(path), str(path))
    paper = validate(Paper, document)
    with document.at("model"):
        model = load_model(locate(paper.model, path.parent))
    for index, claim in enumerate(paper.claims):
        with document.at("claims", index):
            _check_claim(model, claim)
    folder, files = f"published/{key}", ["claims"]
    drawings: dict[str, list[Drawing]] = {"figures": [], "tables": []}
    for section, kinds in (("figures", schema.FIGURES), ("tables", schema.TABLES)):
        for name, exhibit in getattr(paper, section).items():
            with document.at(section, name):
                _check_exhibit(model, exhibit, kinds)
            sources = [f"{section}_{name}_{run}" for run in exhibit.runs or ()] or [
                f"{section}_{name}"
            ]
            files += sources
            options = {
                "sources": sources,
                "states": exhibit.states,
                "labels": list(exhibit.runs or ()),
            }
            drawings[section].append(
                Drawing(
                    f"{folder}/{section}/{name}", f"paper_{exhibit.kind}", options, exhibit.title
                )
            )
    spec = {
        "task": "paper",
        "model": model.text,
        "paper": paper.model_dump(mode="json", exclude={"model"}),
    }
    outputs = tuple(f"{folder}/{name}.nc" for name in files)
    data = Job(
        f"{folder}/data",
        spec,
        seconds=20 * len(files) + len(paper.claims),
        megabytes=200,
        files=outputs,
    )
    if len(files) == 1:
        return data, []
    return data, [
        drawing_job(f"{folder}/drawings", [data], drawings["figures"], drawings["tables"], style)
    ]
