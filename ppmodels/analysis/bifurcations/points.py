"""Locating the points of a branch at which its eigenvalues change character.

A point is recognised by a change in the number of growing directions, and named after the
eigenvalue that crosses. So a Hopf point on an unstable branch is found, and a neutral saddle,
where nothing crosses, never is.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ppmodels.analysis.bifurcations.continuation import Branch, Curve
from ppmodels.analysis.normal_forms import Germ, NormalForm, normal_form

POINT_TYPES = ("hopf", "fold", "branch", "node-focus")

_NARROW = 2.0**-13  # of a segment; nearer to a branch point, Newton's method loses its digits


@dataclass(frozen=True)
class SpecialPoint:
    type: str
    parameter: float
    state: np.ndarray
    frequency: float = np.nan
    form: NormalForm = NormalForm(None)  # noqa: RUF009 (it is frozen)


def growing(spectrum: np.ndarray) -> int:
    return int(np.count_nonzero(spectrum.real > 1e-12 * np.abs(spectrum).max()))


def _turning(spectrum: np.ndarray) -> int:
    return int(np.count_nonzero(np.abs(spectrum.imag) > 1e-7 * np.abs(spectrum)))


class _Segment:
    """The curve between two of its points, as a function of a share from 0 to 1."""

    def __init__(self, curve: Curve, start: np.ndarray, end: np.ndarray) -> None:
        self.curve, self.chord = curve, end - start
        self.known = {0.0: start, 1.0: end}

    def point(self, share: float) -> np.ndarray:
        if share not in self.known:
            # The nearest known points give a guess that is good even beside another branch.
            a, b = sorted(self.known, key=lambda other: abs(other - share))[:2]
            guess = self.known[a] + (share - a) / (b - a) * (self.known[b] - self.known[a])
            corrected = self.curve.correct(guess, self.chord)
            self.known[share] = guess if corrected is None else corrected
        return self.known[share]

    def spectrum(self, share: float) -> np.ndarray:
        return self.curve.eigenvalues(self.point(share))

    def changes(
        self, count: Callable[[np.ndarray], int], width: float, low: float = 0.0, high: float = 1.0
    ) -> Iterator[float]:
        """The shares at which a count of eigenvalues changes, by bisection."""
        if count(self.spectrum(low)) != count(self.spectrum(high)):
            middle = (low + high) / 2
            if high - low <= width:
                yield middle
            else:
                yield from itertools.islice(self.changes(count, width, low, middle), 3)
                yield from itertools.islice(self.changes(count, width, middle, high), 3)

    def crossing(self, share: float) -> SpecialPoint | None:
        """Refine a change in the number of growing directions, by interpolating across it."""
        for _ in range(2):
            sides = share - _NARROW, share + _NARROW
            spectra = [np.sort(self.spectrum(side))[::-1] for side in sides]
            index = min(map(growing, spectra))
            if index == max(map(growing, spectra)):
                return None
            before, after = (spectrum[index] for spectrum in spectra)
            weight = float(np.clip(before.real / (before.real - after.real), 0, 1))
            share = sides[0] + 2 * _NARROW * weight
        first, last = map(self.point, sides)
        point, eigenvalue = first + weight * (last - first), before + weight * (after - before)
        if not abs(after.real - before.real) < 0.05 * max(np.abs(spectra).max(), self._reach()):
            return None  # the eigenvalue jumped, at a pole or a corner of the field
        point[:-1][np.abs(point[:-1]) < 1e-8 * self.curve.sizes] = 0
        if min(abs(before.imag), abs(after.imag)) > 1e-7 * np.abs(spectra).max():
            return self._hopf(self.point(share), abs(eigenvalue.imag))
        middle = self.point(share - 8 * _NARROW)[-1], point[-1], self.point(share + 8 * _NARROW)[-1]
        if (middle[1] - middle[0]) * (middle[2] - middle[1]) < 0:  # the parameter turns back
            return SpecialPoint("fold", self.point(share)[-1], self.point(share)[:-1])
        return SpecialPoint("branch", point[-1], point[:-1])

    def _reach(self) -> float:
        return float(np.abs([self.spectrum(0.0), self.spectrum(1.0)]).max())

    def _hopf(self, point: np.ndarray, frequency: float) -> SpecialPoint:
        length = float(self.curve.scales(point)[:-1].max())
        program, values = self.curve.field.rates_program, self.curve.values_at(point)
        germ = Germ(program, point[:-1].tolist(), values, length)
        form = normal_form(germ, "hopf", complex(0, frequency))
        return SpecialPoint("hopf", point[-1], point[:-1], frequency, form)


def _with_near_misses(curve: Curve, path: np.ndarray) -> list[np.ndarray]:
    """Add a point wherever an eigenvalue may cross the axis and return within one step."""
    spectra = np.array([curve.eigenvalues(point) for point in path])
    real = np.sort(spectra.real, axis=1)
    a, b, c = real[:-2], real[1:-1], real[2:]
    dips = (a * b > 0) & (b * c > 0) & (abs(b) < abs(a)) & (abs(b) <= abs(c))
    dips &= (abs(b) < abs(a + c - 2 * b)) & (
        abs(b) > 1e-10 * np.abs(spectra[1:-1]).max(axis=1)[:, None]
    )
    points = list(path)
    for row, column in sorted(zip(*np.nonzero(dips)), reverse=True):
        for start in (row + 1, row):
            segment, low, high = _Segment(curve, path[start], path[start + 1]), 0.0, 1.0
            for _ in range(25):  # ternary search for the closest approach
                shares = (2 * low + high) / 3, (low + 2 * high) / 3
                left, right = (
                    np.sort(segment.spectrum(s).real)[column] / b[row, column] for s in shares
                )
                if min(left, right) < 0:
                    points.insert(start + 1, segment.point(shares[int(right < left)]))
                    break
                low, high = (low, shares[1]) if left < right else (shares[0], high)
    return points


def special_points(branch: Branch) -> list[SpecialPoint]:
    """The Hopf, fold and branch points of a branch, and where a stable node becomes a focus."""
    curve = branch.curve
    found: list[SpecialPoint] = []
    path = _with_near_misses(curve, branch.path)
    spectra = [curve.eigenvalues(point) for point in path]
    for (start, before), (end, after) in itertools.pairwise(zip(path, spectra)):
        if np.isnan([before, after]).any():
            continue
        segment = _Segment(curve, start, end)
        if growing(before) != growing(after):
            found += filter(None, map(segment.crossing, list(segment.changes(growing, _NARROW))))
        if bool(_turning(before)) != bool(_turning(after)):
            for share in list(segment.changes(lambda s: bool(_turning(s)), 1e-10)):
                if (segment.spectrum(share).real < 0).all():
                    point = segment.point(share)
                    found.append(SpecialPoint("node-focus", point[-1], point[:-1]))
    slack = 1e-9 * (curve.span[1] - curve.span[0])
    return [
        point
        for point in found
        if curve.span[0] - slack <= point.parameter <= curve.span[1] + slack
        and curve.is_inside(np.append(point.state, curve.span[0]))
        # A branch may run through a singular point, which is no equilibrium.
        and curve.field.residual(point.state[:, None], curve.values_at([point.parameter]))[0] >= 0
    ]
