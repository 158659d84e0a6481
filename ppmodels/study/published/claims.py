"""Recomputing a paper's claims with the ordinary analyses."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq, linear_sum_assignment

from ppmodels.analysis.basins import ode_basin_share
from ppmodels.analysis.bifurcations.scan import scan_parameter
from ppmodels.analysis.critical_steps import Steps
from ppmodels.analysis.datasets import dataset, flags, variable
from ppmodels.analysis.equilibria.point import find_equilibria
from ppmodels.analysis.stability_loss import verdicts_at
from ppmodels.analysis.stepping import launch, step_counts
from ppmodels.model.model import Model
from ppmodels.schemes.registry import get_scheme
from ppmodels.spatial import theory
from ppmodels.spatial.diagnosis import VERDICTS, run_in_memory
from ppmodels.spatial.plan import Plan
from ppmodels.study.published.printed import Printed, read_printed
from ppmodels.study.published.schema import WORDS, Claim, Paper

OUTCOMES = ("differs", "reproduced")


def _nearest(model: Model, target: Sequence[float]) -> int | None:
    distances = [np.linalg.norm(point.state - target) for point in find_equilibria(model).points]
    return int(np.argmin(distances)) if distances else None


def _determinant_step(steps: Steps, row: int) -> list[float]:
    """The first step size at which the multipliers' product is 1 again."""

    def excess(h: float) -> float:
        return float(np.prod(1 + steps.increments(h)[row]).real - 1)

    grid = np.geomspace(1e-4, 1e4, 400) / np.abs(steps.spectra[row]).max()
    signs = np.sign([excess(h) for h in grid])
    return [
        brentq(excess, grid[i], grid[i + 1]) for i in np.flatnonzero(signs[1:] * signs[:-1] < 0)[:1]
    ]


def _at_equilibrium(model: Model, claim: Any, row: int) -> Any:
    point = find_equilibria(model).points[row]
    match claim.quantity:
        case "equilibrium":
            return point.state
        case "stability" | "kind" | "eigenvalues":
            return getattr(point, claim.quantity)
        case "basin_share":
            return [ode_basin_share(model, row)]
        case "turing_unstable":
            return (
                "yes"
                if theory.analyse(point, np.array(model.diffusion_coefficients())).unstable
                else "no"
            )
    steps = Steps.of(model, get_scheme(model, claim.scheme))
    match claim.quantity:
        case "critical_step":
            return [steps.critical[row]]
        case "determinant_step":
            return _determinant_step(steps, row)
    multipliers, radii, _ = verdicts_at(steps, claim.h)
    if claim.quantity == "multipliers":
        return multipliers[row]
    return "stable" if radii[row] < 1 else "unstable"


def _compute(model: Model, claim: Any, row: int | None) -> Any:
    """A word, or a list of numbers."""
    match claim.quantity:
        case "equilibrium_count":
            return [len(find_equilibria(model).points)]
        case "orbit_end":
            batch = launch(model, get_scheme(model, claim.scheme), [claim.h])
            batch.advance(step_counts(claim.t_end, [claim.h]))
            return batch.values[: len(model.states), 0]
        case "bifurcation":
            [(parameter, span)] = claim.vary.items()
            return [
                p.parameter
                for p in scan_parameter(model, parameter, *span).points
                if p.type == claim.type
            ]
        case "pattern":
            plan = Plan(model, np.array(model.diffusion_coefficients()), claim.space.space())
            return VERDICTS[int(run_in_memory(plan).verdict[0])]
    return [] if row is None else _at_equilibrium(model, claim, row)


def _shown(values: Sequence[complex]) -> str:
    words = [
        f"{v.real:.7g} ± {v.imag:.7g}i" if v.imag else f"{v.real:.7g}"
        for v in map(complex, values)
        if not v.imag < 0
    ]
    return _listed(words) if words else "none"


def _listed(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"({', '.join(words)})"


def _agree(
    printed: list[tuple[Printed, Printed]], computed: Sequence[complex], in_order: bool
) -> bool:
    matches = np.array(
        [
            [re.agrees_with(v.real) and im.agrees_with(v.imag) for v in map(complex, computed)]
            for re, im in printed
        ]
    )
    if len(printed) > len(computed):
        return False
    pairing = (
        np.diag_indices(len(printed)) if in_order else linear_sum_assignment(matches, maximize=True)
    )
    return bool(matches[pairing].all())


def check_claim(model: Model, claim: Claim) -> tuple[str, str, bool]:
    """What is printed, what is computed, and whether they agree."""
    model = model.at(claim.scenario, claim.set)
    row, known = _nearest(model, claim.near) if claim.near else None, dict(model.parameters)
    if claim.quantity in WORDS:
        word = _compute(model, claim, row) or "none"
        return claim.printed[0], word, word == claim.printed[0]
    if claim.near:
        state = (
            [math.nan] * len(claim.near)
            if row is None
            else find_equilibria(model).points[row].state
        )
        known |= dict(zip(model.states, map(float, state)))
    printed = [
        value for text in claim.printed for value in read_printed(text, known, claim.precision)
    ]
    if claim.quantity == "equilibrium" and not claim.near:
        row = _nearest(model, [real.value for real, _ in printed])
    computed, shown = _compute(model, claim, row), _listed(claim.printed)
    if any(not real.unit for real, _ in printed):
        shown += f" = {_shown([real.value for real, _ in printed])}"
    return (
        shown,
        _shown(computed),
        _agree(printed, computed, claim.quantity in ("equilibrium", "orbit_end")),
    )


def claims_dataset(model: Model, paper: Paper) -> xr.Dataset:
    """Every claim of a paper beside its recomputed value."""
    printed, computed, agrees = zip(*(check_claim(model, claim) for claim in paper.claims))
    variables = {
        "claim": variable("row", [claim.claim for claim in paper.claims], "what is claimed"),
        "printed": variable("row", printed, "what the source prints"),
        "computed": variable("row", computed, "what the analyses give"),
        "verdict": flags("row", agrees, "comparison at the printed precision", OUTCOMES),
        "note": variable("row", [" ".join(claim.note.split()) for claim in paper.claims], "note"),
    }
    result = dataset("Published claims", [model], variables)
    return result.assign_attrs(source=paper.source, citation=" ".join(paper.citation.split()))
