"""Normal-form coefficients at flip, Neimark–Sacker, fold and Hopf points.

The formulas are the projection ones of Kuznetsov, Elements of Applied Bifurcation Theory, with
|q| = 1 and <p, q> = 1. Derivatives are central differences in 400-bit arithmetic, which are exact
to double precision for any program.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import flint
import numpy as np

from ppmodels.kernels.evaluate import as_balls, high_precision, on_balls
from ppmodels.schemes.program import Program

CRITICALITIES = ("supercritical", "subcritical", "transcritical", "degenerate", "strong resonance")

_NUDGE = 2.0**-90


@dataclass(frozen=True)
class NormalForm:
    criticality: str | None
    coefficient: float = math.nan


class Germ:
    """A map or a vector field near a point, of floats or exact balls; `length` is its scale."""

    def __init__(
        self, program: Program, point: Sequence[Any], constants: Sequence[float], length: float
    ) -> None:
        self.function, self.point = on_balls(program), [flint.arb(x) for x in point]
        self.constants, self.length = constants, length
        self.identity = np.eye(len(point))
        self.matrix = np.column_stack([self._real_derivative([e]) for e in self.identity])

    def _real_derivative(self, directions: Sequence[np.ndarray]) -> np.ndarray:
        with high_precision():
            constants, total = as_balls(self.constants), [0] * len(self.point)
            for signs in itertools.product((1, -1), repeat=len(directions)):
                moved = list(self.point)
                for sign, direction in zip(signs, directions):
                    moved = [x + sign * _NUDGE * d for x, d in zip(moved, direction.tolist())]
                values = self.function(moved, constants)
                total = [sum_ + math.prod(signs) * value for sum_, value in zip(total, values)]
            return np.array([float(sum_ / (2 * _NUDGE) ** len(directions)) for sum_ in total])

    def derivative(self, *directions: np.ndarray) -> np.ndarray:
        """The second or third derivative, applied to complex directions."""
        parts = [[(w, v) for w, v in ((1, d.real), (1j, d.imag)) if v.any()] for d in directions]
        total = np.zeros(len(self.point), dtype=complex)
        for chosen in itertools.product(*parts):
            weights, vectors = zip(*chosen)
            total += math.prod(weights) * self._real_derivative(vectors)
        return total

    def eigenvectors(self, eigenvalue: complex) -> tuple[np.ndarray, np.ndarray]:
        """The right eigenvector q, and the row p with p @ q = 1."""
        right, left = (
            vectors[:, np.abs(values - eigenvalue).argmin()]
            for values, vectors in map(np.linalg.eig, (self.matrix, self.matrix.T))
        )
        return right, left / (left @ right)

    def cubic(self, eigenvalue: complex, mean: np.ndarray, double: np.ndarray) -> np.ndarray:
        """The three terms of the resonant cubic coefficient.

        `mean` and `double` are the matrices that the centre manifold's zeroth and second
        harmonics are solved with.
        """
        q, p = self.eigenvectors(eigenvalue)
        constant = np.linalg.solve(mean, self.derivative(q, q.conj()))
        harmonic = np.linalg.solve(double, self.derivative(q, q))
        third, second = self.derivative(q, q, q.conj()), self.derivative(q.conj(), harmonic)
        return np.array([p @ third, 2 * p @ self.derivative(q, constant), p @ second])

    def verdict(self, terms: np.ndarray, supercritical_sign: int) -> NormalForm:
        """Criticality from the real part of the sum of the terms."""
        coefficient = float(terms.sum().real)
        noise = 1e-8 * np.abs(terms).sum() + 1e-13 / self.length / self.length
        if not abs(coefficient) > noise:
            return NormalForm("degenerate", coefficient)
        is_gentle = coefficient * supercritical_sign > 0
        return NormalForm("supercritical" if is_gentle else "subcritical", coefficient)


def normal_form(germ: Germ, bifurcation: str, eigenvalue: complex) -> NormalForm:
    """The coefficient and criticality at a simple critical multiplier or Hopf eigenvalue."""
    if not np.isfinite(germ.matrix).all():
        return NormalForm("degenerate")
    try:
        with np.errstate(all="ignore"):
            return _FORMS[bifurcation](germ, eigenvalue)
    except np.linalg.LinAlgError:
        return NormalForm("degenerate")


def _flip(germ: Germ, multiplier: complex) -> NormalForm:
    resolvent = germ.identity - germ.matrix
    return germ.verdict(germ.cubic(multiplier, resolvent, resolvent) / 6, +1)


def _neimark_sacker(germ: Germ, multiplier: complex) -> NormalForm:
    if any(abs(multiplier**order - 1) < 1e-6 for order in (2, 3, 4)):
        return NormalForm("strong resonance")
    mean, double = (value * germ.identity - germ.matrix for value in (1, multiplier**2))
    return germ.verdict(germ.cubic(multiplier, mean, double) / (2 * multiplier), -1)


def _fold(germ: Germ, multiplier: complex) -> NormalForm:
    """The equilibrium persists, so spurious fixed points cross it or branch from it."""
    q, p = germ.eigenvectors(multiplier)
    quadratic = float((p @ germ.derivative(q, q)).real / 2)
    if abs(quadratic) > 1e-9 / germ.length:
        return NormalForm("transcritical", abs(quadratic))
    bordered = germ.identity - germ.matrix + np.outer(q, p)
    return germ.verdict(germ.cubic(multiplier, bordered, bordered) / 6, -1)


def _hopf(germ: Germ, eigenvalue: complex) -> NormalForm:
    frequency = eigenvalue.imag
    terms = germ.cubic(eigenvalue, -germ.matrix, 2j * frequency * germ.identity - germ.matrix)
    return germ.verdict(terms / (2 * frequency), -1)


_FORMS = {"flip": _flip, "neimark-sacker": _neimark_sacker, "fold": _fold, "hopf": _hopf}
