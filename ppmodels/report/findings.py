"""What the datasets say, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from ppmodels.analysis.datasets import meanings
from ppmodels.report.regimes import described_regimes, overview, swept_dims
from ppmodels.report.sources import Sources, labels, present_equilibria, settings_of
from ppmodels.report.wording import (
    NOT_ACCURATE,
    bifurcation_title,
    counted,
    listed,
    number,
    scheme_title,
    state_title,
)


def study_findings(data: Sources, datasets: list[str]) -> list[str]:
    """The findings of a study, for whichever stages it ran; mostly of its first scenario."""
    writers = {
        "equilibria": _equilibria,
        "consistency": _consistency,
        "trajectories": _trajectories,
        "comparison": _comparison,
        "orbits": _orbits,
        "spurious": _spurious,
        "basins": _basins,
        "maps": _map,
        "branches": _branches,
        "turing": _turing,
        "patterns": _patterns,
    }
    findings, usual = [], _parameters(data["equilibria"])
    for name in datasets:
        folder, _, own_name = name.partition("/")
        own = _parameters(data[name]) if own_name else usual  # a map may set values of its own
        changed = listed([f"{k} = {number(v)}" for k, v in own.items() if v != usual[k]])
        findings += [
            f"With {changed}, {sentence[0].lower()}{sentence[1:]}" if changed else sentence
            for sentence in writers[folder](data[name])
        ]
    return findings


def _parameters(dataset: xr.Dataset) -> dict[str, float]:
    return next(iter(settings_of(dataset)["scenarios"].values()))["parameters"]


def _equilibria(found: xr.Dataset) -> Iterator[str]:
    first, states = found.isel(scenario=0), labels(found.state)
    stable = first.value.values[meanings(first.stability).values == "stable"]
    where = (
        f"In scenario {labels(found.scenario)[0]}, the" if found.sizes["scenario"] > 1 else "The"
    )
    count = counted(len(present_equilibria(first)), "equilibrium", "equilibria")
    which = (
        listed(
            [state_title(states, point) for point in stable[:4]] + ["others"] * (len(stable) > 4)
        )
        or "none"
    )
    yield f"{where} model has {count}; {which} {'are' if len(stable) > 1 else 'is'} stable."
    for scenario, sets in zip(labels(found.scenario), found.continuum.values):
        for description in filter(None, sets):
            yield f"Scenario {scenario} has a continuum of equilibria: {description}."
    for caveat in dict.fromkeys(filter(None, labels(found.caveat))):
        yield f"The list of equilibria may be incomplete: {caveat}."


def _loss(at: xr.Dataset, title: str) -> str:
    """Which schemes lose a stable equilibrium first, and how long the others keep it."""
    steps, kinds = at.critical_h.values, meanings(at.bifurcation).values
    names, clauses = np.array(list(map(scheme_title, labels(at.scheme)))), []
    if limited := [k for k in np.argsort(steps, kind="stable") if np.isfinite(steps[k])]:
        step, kind = steps[limited[0]], kinds[limited[0]]
        first = [k for k in limited if steps[k] < step * (1 + 1e-9) and kinds[k] == kind]
        clauses.append(
            f"{listed(names[first].tolist())} lose{'s' * (len(first) == 1)} {title} "
            f"at h = {number(step, 3)} in a {bifurcation_title(kind)} bifurcation"
        )
        held = [f"{names[k]} to {number(steps[k], 3)}" for k in limited if k not in first]
        clauses += [listed(held).replace(" to ", " holds to ", 1)] * bool(held)
    if always := names[np.isinf(steps)].tolist():
        what = "it" if limited else title
        clauses.append(f"{listed(always)} keep{'s' * (len(always) == 1)} {what} at any step")
    return f"{'; '.join(clauses) or f'No critical step is defined at {title}'}."


def _consistency(consistency: xr.Dataset) -> Iterator[str]:
    first, states = consistency.isel(scenario=0), labels(consistency.state)
    names = list(map(scheme_title, labels(first.scheme)))
    stabilities = meanings(first.stability).values
    stable = np.flatnonzero(stabilities == "stable")[:3]
    for index in stable:
        yield _loss(first.isel(equilibrium=index), state_title(states, first.value.values[index]))
    if np.isinf(first.critical_h.values[:, stable]).any():
        yield NOT_ACCURATE
    for name, steps in zip(names, first.critical_h.values):
        false = np.where(
            stabilities == "unstable", np.nan_to_num(steps, nan=np.inf, posinf=np.inf), np.inf
        )
        if np.isfinite(false.min()):
            title = state_title(states, first.value.values[false.argmin()])
            yield (
                f"From h = {number(false.min(), 3)}, "
                f"{name} shows {title} as stable, though it is not."
            )


def _trajectories(orbits: xr.Dataset) -> Iterator[str]:
    negative, diverged = int((orbits.first_negative_step >= 0).sum()), int(orbits.diverged.sum())
    if negative or diverged:
        yield (
            f"Of the study's {counted(orbits.diverged.size, 'orbit')}, "
            f"{negative} went negative and {diverged} diverged."
        )
    for scenario, end in zip(labels(orbits.scenario), orbits.reference_end.values):
        if end < settings_of(orbits)["t_end"]:
            yield (
                f"In scenario {scenario} the ODE itself could be "
                f"solved only up to t = {number(end, 4)}."
            )


def _comparison(compared: xr.Dataset) -> Iterator[str]:
    first, error = compared.isel(scenario=0), f"{100 * settings_of(compared)['tolerance']:g}%"
    if not first.recommended.any():
        yield (
            f"No scheme was seen to keep the error within {error} and the "
            f"states non-negative to the end, at any step tried."
        )
        return
    best = first.isel(scheme=int(first.recommended.values.argmax()))
    choice = f"{scheme_title(str(best.scheme.item()))} at h = {number(best.safe_h.item())}"
    yield (
        f"We recommend {choice}: the fewest evaluations with the "
        f"right stability and an error within {error}."
    )


def _orbits(orbits: xr.Dataset) -> Iterator[str]:
    first = orbits.isel(scenario=0)
    onsets = [
        f"{scheme_title(name)} at h = {number(first.h.values[row == 'chaos'].min(), 3)}"
        for name, row in zip(labels(first.scheme), meanings(first.behaviour).values)
        if "chaos" in row
    ]
    if onsets:
        yield f"The orbit is first chaotic under {listed(onsets)}."


def _spurious(found: xr.Dataset) -> Iterator[str]:
    first = found.isel(scenario=0)
    for name, stable in zip(
        labels(first.scheme), (meanings(first.stability).values == "stable").any(axis=-1)
    ):
        if stable.any():
            step = number(first.h.values[stable].min(), 3)
            yield (
                f"At h = {step}, {scheme_title(name)} has a stable fixed "
                f"point that is no equilibrium of the model."
            )


def _basins(basins: xr.Dataset) -> Iterator[str]:
    first = basins.isel(scenario=0)
    fates = np.unique(first.ode_fate)
    scheme, step = np.unravel_index(first.wrong_share.values.argmax(), first.wrong_share.shape)
    sentence = (
        f"On the grid of starts, the ODE reaches "
        f"{counted(int((fates >= 0).sum()), 'equilibrium', 'equilibria')}"
    )
    if share := float(first.wrong_share[scheme, step]):
        culprit = (
            f"{scheme_title(labels(first.scheme)[scheme])} at h = {number(first.h.values[step])}"
        )
        yield f"{sentence}; {culprit} sends {share:.1%} of the starts elsewhere."
    else:
        yield f"{sentence}, and no scheme was seen to send a start elsewhere."
    if (share := float(first.undecided_share.max())) >= 0.005:
        yield f"The fate of up to {share:.0%} of the starts is undecided."


def _map(stability_map: xr.Dataset) -> Iterator[str]:
    dims = swept_dims(stability_map)
    if len(dims) > 1:
        codes, names = described_regimes(
            overview(stability_map, "regime", "persists", "oscillatory")
        )
        shares = np.bincount(codes.ravel()) / codes.size
        parts = [f"{names[k]} in {number(100 * shares[k], 2)}%" for k in np.argsort(-shares)]
        swept = " × ".join(stability_map[dim].attrs["parameter"] for dim in dims)
        yield f"Over the {swept} map: {'; '.join(parts)}."


def _branches(scan: xr.Dataset) -> Iterator[str]:
    settings, points = settings_of(scan), []
    for kind, criticality, value in zip(
        labels(meanings(scan.point_type)),
        labels(meanings(scan.criticality)),
        scan.point_parameter.values,
    ):
        if kind != "node-focus":
            prefix = f"{criticality} " if kind == "hopf" else ""
            points.append(f"a {prefix}{bifurcation_title(kind)} point at {number(value, 6)}")
    span = f"{settings['parameter']} from {number(settings['from'])} to {number(settings['to'])}"
    caveats = f" Note that {scan.attrs['caveats']}." if scan.attrs["caveats"] else ""
    yield f"Along {span} there is {listed(points) or 'no bifurcation'}.{caveats}"


def _turing(turing: xr.Dataset) -> Iterator[str]:
    unstable, total = (turing.turing_unstable.values == 1), turing.sizes["pair"]
    if not unstable.any():
        yield "Diffusion destabilises no equilibrium at these coefficients."
        return
    at = turing.isel(equilibrium=int(unstable.any(axis=0).argmax()))
    cases = (
        f" for {unstable.any(axis=1).sum()} of the {total} sets of coefficients"
        if total > 1
        else ""
    )
    ratio = float(at.critical_ratio)
    onset = (
        f"; the onset is at a diffusion ratio of {number(ratio, 4)}" if np.isfinite(ratio) else ""
    )
    yield f"Diffusion destabilises {state_title(labels(at.state), at.value.values)}{cases}{onset}."


def _patterns(runs: xr.Dataset) -> Iterator[str]:
    verdicts = labels(meanings(runs.verdict))
    tally = [f"{verdict} ({verdicts.count(verdict)})" for verdict in dict.fromkeys(verdicts)]
    yield (
        f"The run in space ends as: {verdicts[0]}."
        if len(verdicts) == 1
        else f"The runs in space end as: {listed(tally)}."
    )
    for warning in list(dict.fromkeys(filter(None, labels(runs.warning))))[:3]:
        yield f"Warning: {warning}."
    if negative := int(runs.went_negative.sum()):
        yield f"A population went negative in {counted(negative, 'run')}."


def paper_finding(claims: xr.Dataset) -> str:
    total, reproduced = claims.sizes["row"], int(claims.verdict.sum())
    return (
        f"{claims.attrs['source']}: {reproduced} of {counted(total, 'printed claim')} reproduced."
    )
