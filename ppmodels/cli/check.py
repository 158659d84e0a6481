"""ppmodels check."""

import math

from ppmodels.analysis.constants import TOLERANCE
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.equilibria.point import find_equilibria
from ppmodels.analysis.stability_loss import stability_losses, verdicts_at
from ppmodels.cli import output
from ppmodels.cli.output import Result
from ppmodels.errors import InputError
from ppmodels.model.model import Model
from ppmodels.report.wording import NOT_ACCURATE, number, spectrum
from ppmodels.schemes.display import explicit_map
from ppmodels.schemes.registry import applicable_names, get_schemes
from ppmodels.schemes.scheme import Scheme

_LIMITS = ("fitted_order", "stability_limit", "positivity_limit", "accuracy_limit", "safe_h")


def describe(
    model: Model,
    names: list[str] | None,
    notation: str | None,
    h: float | None = None,
    t_end: float | None = None,
    tolerance: float | None = None,
) -> Result:
    if tolerance and not t_end:
        raise InputError("a tolerance is for a run of some length", "Add --t-end.", "--tolerance")
    schemes, found = get_schemes(model, names or applicable_names(model)), find_equilibria(model)
    equilibria: list[Result] = [
        {
            "state": output.named(model, point.state),
            "eigenvalues": output.pairs(point.eigenvalues),
            "stability": point.stability,
            "kind": point.kind,
            **({"continuum": point.continuum} if point.continuum else {}),
            "schemes": {},
        }
        for point in found.points
    ]
    overall: dict[str, Result] = {}
    for scheme in schemes:
        steps = Steps.of(model, scheme)
        for entry, judged in zip(equilibria, _at_equilibria(steps, h)):
            entry["schemes"][scheme.name] = judged
        overall[scheme.name] = about = {"step_cap": steps.cap[0]} if scheme.capped_by else {}
        if notation and (names or not scheme.starter):
            about["map"] = explicit_map(model, scheme, steps.cap[0], latex=notation == "latex")
        if h:
            about["spurious_fixed_points"] = _spurious(model, scheme, h)
    result = output.heading(model) | {"complete": found.complete, "caveat": found.caveat or None}
    result |= {"equilibria": equilibria, "schemes": overall} | ({"h": h} if h else {})
    if t_end:
        result |= _compare(model, schemes, overall, t_end, tolerance or TOLERANCE)
    return result


def _at_equilibria(steps: Steps, h: float | None) -> list[Result]:
    entries: list[Result] = [
        {
            "critical_h": loss.critical_h,
            "bifurcation": loss.bifurcation,
            "criticality": loss.criticality,
            "normal_form_coefficient": loss.coefficient,
            "wrong_intervals": loss.wrong_intervals,
        }
        for loss in stability_losses(steps)
    ]
    for entry, multipliers, radius, consistent in zip(entries, *verdicts_at(steps, h)) if h else ():
        entry |= {
            "multipliers": output.pairs(multipliers),
            "spectral_radius": radius,
            "consistent": consistent,
        }
    return entries


def _spurious(model: Model, scheme: Scheme, h: float) -> list[Result]:
    from ppmodels.analysis.spurious import spurious_fixed_points

    return [
        {
            "state": output.named(model, point.state),
            "multipliers": output.pairs(point.multipliers),
            "stability": point.stability,
        }
        for point in spurious_fixed_points(model, scheme, [h])[0]
    ]


def _compare(
    model: Model, schemes: list[Scheme], overall: Result, t_end: float, tolerance: float
) -> Result:
    from ppmodels.analysis.comparison import comparison_dataset

    compared, recommended = (
        comparison_dataset([model], schemes, t_end, tolerance).isel(scenario=0),
        None,
    )
    for name, about in overall.items():
        about |= {key: float(compared[key].sel(scheme=name)) for key in _LIMITS}
        if compared.recommended.sel(scheme=name):
            recommended = {"scheme": name, "h": about["safe_h"]}
    return {"t_end": t_end, "tolerance": tolerance, "recommended": recommended}


def show(result: Result) -> None:
    output.show_heading(result)
    count = len(result["equilibria"])
    certainty = (
        "the list is complete"
        if result["complete"]
        else f"the list may be incomplete: {result['caveat']}"
    )
    print(f"{count} equilibri{'um' if count == 1 else 'a'} within bounds; {certainty}.")
    for index, point in enumerate(result["equilibria"], start=1):
        print(f"\nE{index}  {output.state_text(point['state'])}")
        kind = f"{point['kind']}, {point['continuum']}" if "continuum" in point else point["kind"]
        print(
            f"    {point['stability']} {kind}; "
            f"eigenvalues {spectrum(complex(*v) for v in point['eigenvalues'])}"
        )
        _show_schemes(point, result.get("h"))
    for name, about in result["schemes"].items():
        for point in about.get("spurious_fixed_points", ()):
            print(
                f"Spurious fixed point of {name}: "
                f"{output.state_text(point['state'])} ({point['stability']})"
            )
        if "map" in about:
            is_latex = "&=" in about["map"][0]
            lines = (" \\\\\n" if is_latex else "\n").join(f"  {line}" for line in about["map"])
            print(
                f"\nThe map of {name}:\n"
                + (f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}" if is_latex else lines)
            )
    if "t_end" in result:
        print(
            f"\nFrom the initial state to t = {result['t_end']:g}, "
            f"within an error of {result['tolerance']:g}:"
        )
        rows = (
            [name, *(number(about[key], 4) for key in _LIMITS)]
            for name, about in result["schemes"].items()
        )
        output.show_table(["scheme", *(key.replace("_", " ") for key in _LIMITS)], rows)
        best = result["recommended"]
        print(
            f"Recommended: {best['scheme']} at h = {best['h']:g}."
            if best
            else "No scheme met all three limits."
        )
    caps = [
        f"{name} {about['step_cap']:.4g}"
        for name, about in result["schemes"].items()
        if "step_cap" in about
    ]
    if caps:
        print(f"\nWhatever h is, the effective step stays below: {', '.join(caps)}.")
    print(NOT_ACCURATE)


def _show_schemes(point: Result, h: float | None) -> None:
    if point["stability"] == "non-hyperbolic":
        print("    No critical step: the linear theory does not decide here.")
        return
    rows = []
    for name, judged in point["schemes"].items():
        if point["stability"] == "stable" or h or not math.isinf(judged["critical_h"]):
            rows.append(
                [
                    name,
                    "none" if math.isinf(judged["critical_h"]) else number(judged["critical_h"], 8),
                    " ".join(filter(None, [judged["criticality"], judged["bifurcation"]])),
                    ", ".join(
                        f"{number(a, 4)} to {number(b, 4)}" for a, b in judged["wrong_intervals"]
                    ),
                ]
            )
            if h:
                verdict = {True: "consistent", False: "WRONG", None: "undefined"}[
                    judged["consistent"]
                ]
                rows[-1] += [number(judged["spectral_radius"], 10), verdict]
    if not rows:
        print("    No scheme makes it stable.")
        return
    columns = ["scheme", "critical h", "bifurcation", "wrong for h"]
    output.show_table(columns + (["spectral radius", f"at h = {h:g}"] if h else []), rows)
