"""A scheme's multipliers at equilibria, and the steps at which one meets the unit circle.

Everything here works on a batch of equilibria, and in terms of the effective step φ. Multipliers
are held as μ - 1, which keeps its digits when the step is tiny.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import Any

import flint
import numpy as np
import sympy as sp
from numpy.polynomial.polynomial import polyval, polyvander

from ppmodels.kernels.algebra import eigenvalues, real_roots, solve
from ppmodels.kernels.evaluate import as_fraction
from ppmodels.schemes.scheme import MU, Z


def beyond_circle(increments: np.ndarray) -> np.ndarray:
    """|μ|² - 1, from μ - 1."""
    with np.errstate(all="ignore"):
        return increments.real * (2 + increments.real) + increments.imag**2


def _table(polynomial: sp.Expr) -> np.ndarray:
    """Coefficients by [power of Z, power of MU]."""
    terms = sp.Poly(polynomial, Z, MU).terms()
    table = np.zeros(np.max([powers for powers, _ in terms], axis=0) + 1)
    for powers, coefficient in terms:
        table[powers] = coefficient
    return table


class Region:
    """The stability region of a scheme whose multipliers depend on z = φλ alone."""

    def __init__(self, characteristic: sp.Expr) -> None:
        self.table = _table(characteristic)
        self.shifted = _table(characteristic.subs(MU, MU + 1))
        # A root lies on the unit circle only where the polynomial shares one with its mirror
        # image. For z = r exp(iθ), that resultant is a polynomial in r and cos θ.
        ring = flint.fmpq_mpoly_ctx.get(("mu", "z", "w"), "lex")
        terms, degree = sp.Poly(characteristic, MU, Z).terms(), self.table.shape[1] - 1
        own = ring.from_dict({(m, k, 0): as_fraction(c) for (m, k), c in terms})
        mirror = ring.from_dict({(degree - m, 0, k): as_fraction(c) for (m, k), c in terms})
        resultant = own.resultant(mirror, "mu")
        by_radius = [flint.fmpq_poly(0)] * (resultant.total_degree() + 1)
        for (_, a, b), coefficient in resultant.terms():
            by_radius[a + b] += coefficient * flint.fmpq_poly(
                flint.fmpz_poly.chebyshev_t(abs(a - b))
            )
        by_radius = by_radius[1:]  # r = 0 is always a root
        self.boundary = np.array(
            [[float(p[k]) for p in by_radius] for k in range(len(by_radius) + 1)]
        )
        # On the real axis the roots may be double, so they are found exactly.
        self.on_axis = {
            side: [
                float(root.real)
                for root, _ in flint.fmpq_poly([p(side) for p in by_radius]).complex_roots()
                if root.imag == 0 and root.real > 0
            ]
            for side in (-1, 1)
        }

    def increments(self, z: np.ndarray) -> np.ndarray:
        """μ - 1 for each z, along a new last axis."""
        coefficients = polyval(z, self.shifted)
        degree = len(coefficients) - 1
        if degree == 1:
            return (-coefficients[0] / coefficients[1])[..., None]
        companion = np.zeros((*z.shape, degree, degree), dtype=complex)
        companion[..., 1:, :-1] = np.eye(degree - 1)
        companion[..., -1] = np.moveaxis(-coefficients[:-1] / coefficients[-1], 0, -1)
        roots = np.full((*z.shape, degree), np.nan, dtype=complex)
        finite = np.isfinite(companion).all(axis=(-1, -2))
        roots[finite] = np.linalg.eigvals(companion[finite])
        # A root near zero has only absolute accuracy so far; this iteration makes it relative.
        polished = roots
        for _ in range(3):
            quotient = polyval(polished, coefficients[1:, ..., None], tensor=False)
            polished = -coefficients[0][..., None] / quotient
        return np.where(np.abs(roots) < 1e-4, polished, roots)

    def contains(self, z: np.ndarray) -> np.ndarray:
        """Whether all multipliers are inside the unit circle."""
        if self.table.shape[1] == 2:
            return beyond_circle(self.increments(z)[..., 0]) < 0
        inside, a = np.ones(z.shape, dtype=bool), polyval(z, self.table)
        while len(a) > 1:  # the Schur–Cohn test
            inside &= np.abs(a[0]) < np.abs(a[-1])
            a = (a[-1].conj() * a - a[0] * a[::-1].conj())[1:]
        return inside

    def radii(self, spectra: np.ndarray) -> np.ndarray:
        """For each eigenvalue, every |z| at which its ray may cross the boundary."""
        upper = spectra.imag > 0
        cosines = spectra.real[upper] / np.abs(spectra[upper])
        oblique = compacted(
            np.hstack(real_roots(polyvander(cosines, len(self.boundary) - 1) @ self.boundary, 0.0))
        )
        width = max(1, oblique.shape[1], *map(len, self.on_axis.values()))
        radii = np.full((*spectra.shape, width), np.nan)
        radii[upper, : oblique.shape[1]] = oblique
        for side, roots in self.on_axis.items():
            radii[(spectra.imag == 0) & (spectra.real * side > 0), : len(roots)] = roots
        return radii


region_of = cache(Region)


def compacted(rows: np.ndarray) -> np.ndarray:
    """Rows sorted, without the columns that are NaN throughout."""
    ordered = np.sort(rows, axis=1)
    return ordered[:, : np.count_nonzero(~np.isnan(ordered).all(axis=0))]


@dataclass(frozen=True)
class Spectral:
    """The linearisation of a scheme that has a stability region."""

    region: Region
    spectra: np.ndarray

    def increments(self, phi: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        with np.errstate(all="ignore"):
            roots = self.region.increments(phi[:, None] * self.spectra[rows])
        return roots.reshape(len(phi), roots.shape[1] * roots.shape[2])

    def crossings(self) -> tuple[np.ndarray, Any]:
        """Every φ at which the verdict may change, and a test of stability between them."""
        spectra = self.spectra
        with np.errstate(all="ignore"):
            steps = self.region.radii(spectra) / np.abs(spectra)[..., None]
        first, last = np.fmin.reduce(steps, axis=2), np.fmax.reduce(steps, axis=2, initial=0)
        # The region is bounded, so once one eigenvalue has left it for good, nothing changes.
        final = np.where(spectra.imag < 0, np.inf, last).min(axis=1)
        steps[steps > final[:, None, None]] = np.nan

        def is_stable(phi: np.ndarray, rows: np.ndarray) -> Any:
            chosen = spectra[rows]
            inside = (chosen.real < 0) | (chosen.imag < 0)  # a conjugate goes with its partner
            in_reach = phi < final[rows]
            crossed = np.nonzero((phi[:, None] > first[rows]) & in_reach[:, None])
            with np.errstate(all="ignore"):
                inside[crossed] = self.region.contains(phi[crossed[0]] * chosen[crossed])
            return in_reach & inside.all(axis=1)

        return steps.reshape(len(steps), steps.shape[1] * steps.shape[2]), is_stable


def second_compound(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The bialternate product. Of M with itself, its eigenvalues are the products of M's pairs."""
    i, j = (
        np.array(list(itertools.combinations(range(left.shape[-1]), 2)), dtype=int).reshape(-1, 2).T
    )

    def minors(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        rows_i, rows_j = a[..., i, :], b[..., j, :]
        return rows_i[..., i] * rows_j[..., j] - rows_i[..., j] * rows_j[..., i]

    return minors(left, left) if left is right else (minors(left, right) + minors(right, left)) / 2


def pencil_roots(constant: np.ndarray, slope: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """The real t with det(constant + t slope) = 0; `shift` is any value of t's size."""
    if constant.shape[-1] == 0:
        return np.zeros((len(constant), 0))
    with np.errstate(all="ignore"):
        inverse = eigenvalues(solve(constant + shift[:, None, None] * slope, slope))
        # A zero that has become rounding error would stand for a root at infinity.
        real = (abs(inverse.imag) <= 1e-6 * abs(inverse)) & (abs(inverse) * shift[:, None] > 1e-12)
        return np.where(real, shift[:, None] - 1 / inverse.real, np.nan)


@dataclass(frozen=True)
class LinearlyImplicit:
    """The linearisation I + φ (I - φB)⁻¹ J."""

    implicit: np.ndarray
    jacobian: np.ndarray
    spectra: np.ndarray

    def increments(self, phi: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        with np.errstate(all="ignore"):
            left = np.eye(self.spectra.shape[1]) / phi[:, None, None] - self.implicit[rows]
        return eigenvalues(solve(left, self.jacobian[rows]))

    def crossings(self) -> tuple[np.ndarray, Any]:
        """Every φ at which the verdict may change, and a test of stability between them.

        With A = J - B, a multiplier is -1 where det(2I + φ(A - B)) = 0, and two have the product 1
        where the second compounds of I + φA and I - φB differ by a singular matrix.
        """
        new, old = self.implicit, self.jacobian - self.implicit
        rate = np.abs(self.spectra).max(axis=1)
        with np.errstate(all="ignore"):
            rates = eigenvalues(old - new)
            is_real = np.abs(rates.imag) <= 1e-6 * np.abs(rates)
            flips = np.where(
                is_real & (abs(rates) > 1e-13 * rate[:, None]), -2 / rates.real, np.nan
            )
            pairs = pencil_roots(
                2 * second_compound(self.jacobian, np.eye(new.shape[-1])),
                second_compound(old, old) - second_compound(new, new),
                0.371 / rate,
            )
            pairs[pairs * rate[:, None] < 1e-13] = np.nan  # a neutral saddle has the root φ = 0

        def is_stable(phi: np.ndarray, rows: np.ndarray) -> Any:
            return (beyond_circle(self.increments(phi, rows)) < 0).all(axis=1)

        return np.hstack([flips, pairs]), is_stable


Linearisation = Spectral | LinearlyImplicit


def verdict_changes(linear: Linearisation) -> np.ndarray:
    """Each φ at which the scheme's verdict changes, in order and padded with NaN.

    The verdict is the ODE's up to the first, wrong up to the second, and so on.
    """
    if isinstance(linear, LinearlyImplicit) or linear.region.on_axis[1]:
        return _changes(linear)
    # The region avoids the positive axis, so a growing real eigenvalue is never misjudged.
    unsettled = ~((linear.spectra.real > 0) & (linear.spectra.imag == 0)).any(axis=1)
    found = _changes(Spectral(linear.region, linear.spectra[unsettled]))
    changes = np.full((len(unsettled), found.shape[1]), np.nan)
    changes[unsettled] = found
    return changes


def _changes(linear: Linearisation) -> np.ndarray:
    candidates, is_stable = linear.crossings()
    hyperbolic = (np.abs(linear.spectra.real) > 0).all(axis=1, keepdims=True)
    starts = compacted(np.where(hyperbolic & (candidates > 0), candidates, np.nan))
    ends = np.fmin(np.roll(starts, -1, axis=1), 3 * starts)
    ends[:, -1:] = 3 * starts[:, -1:]
    in_ode = (linear.spectra.real < 0).all(axis=1, keepdims=True)
    verdicts = np.repeat(in_ode, starts.shape[1] + 1, axis=1)
    rows, columns = np.nonzero(~np.isnan(starts))
    verdicts[rows, columns + 1] = is_stable((starts + ends)[rows, columns] / 2, rows)
    for column in range(starts.shape[1] - 2, -1, -1):  # between twin roots the test is only noise
        twins = ends[:, column] < starts[:, column] * (1 + 1e-9)
        verdicts[twins, column + 1] = verdicts[twins, column + 2]
    return compacted(np.where(verdicts[:, 1:] != verdicts[:, :-1], starts, np.nan))
