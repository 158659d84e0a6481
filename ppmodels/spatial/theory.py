"""Linear theory of diffusion-driven instability, in the continuum and on a grid."""

import math
from dataclasses import dataclass

import numpy as np

from ppmodels.analysis.equilibria.point import Equilibrium
from ppmodels.analysis.multipliers import compacted, pencil_roots, second_compound
from ppmodels.kernels.algebra import eigenvalues
from ppmodels.spatial.grid import Grid

INSTABILITIES = ("stationary", "oscillatory")
NODES_PER_WAVELENGTH = 8  # at least, for a pattern to count as resolved


def mode_eigenvalues(jacobian: np.ndarray, diffusion: np.ndarray, k2: np.ndarray) -> np.ndarray:
    """The eigenvalues of J - k²D; leading axes broadcast."""
    damping = np.asarray(k2)[..., None] * diffusion
    return eigenvalues(jacobian - damping[..., None] * np.eye(jacobian.shape[-1]))


def dispersion(jacobian: np.ndarray, diffusion: np.ndarray, k2: np.ndarray) -> np.ndarray:
    """The eigenvalue of each mode that has the largest real part."""
    spectra = mode_eigenvalues(jacobian, diffusion, k2)
    return np.take_along_axis(spectra, spectra.real.argmax(axis=-1)[..., None], axis=-1)[..., 0]


def band_edges(jacobian: np.ndarray, diffusion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For a batch of stable points: each k² at which an eigenvalue may cross the imaginary axis,
    and the leading eigenvalue just beyond it. A real one crosses where det(J - k²D) = 0, and a
    complex pair where two eigenvalues sum to zero.
    """
    identity = np.eye(jacobian.shape[-1])
    damping = -diffusion[..., None] * identity
    with np.errstate(all="ignore"):
        shift = 0.371 * np.abs(eigenvalues(jacobian)).max(axis=1) / diffusion.max(axis=1)
    sums = second_compound(jacobian, identity), second_compound(damping, identity)
    roots = np.hstack([pencil_roots(jacobian, damping, shift), pencil_roots(*sums, shift)])
    edges = compacted(np.where(roots > 0, roots, np.nan))
    following = np.hstack([edges[:, 1:], np.full((len(edges), 1), np.nan)])[:, : edges.shape[1]]
    between = np.sqrt(edges * np.where(np.isnan(following), 9 * edges, following))
    return edges, dispersion(jacobian[:, None], diffusion[:, None], between)


@dataclass(frozen=True)
class Turing:
    """What diffusion does to one equilibrium. All but the ratio are NaN if it does nothing."""

    critical_ratio: float
    instability: str | None = None
    band: tuple[float, float] = (math.nan, math.nan)  # of k², around the fastest mode
    k2_fastest: float = math.nan
    growth_rate: float = math.nan

    @property
    def unstable(self) -> bool:
        return self.instability is not None

    @property
    def wavelength(self) -> float:
        return 2 * math.pi / math.sqrt(self.k2_fastest)


def critical_ratio(point: Equilibrium) -> float:
    """For two species, the inhibitor's diffusion over the activator's at the onset."""
    if point.jacobian.shape != (2, 2) or point.stability != "stable":
        return math.nan
    (a, b), (c, d) = point.jacobian.tolist()
    if max(a, d) <= 0:
        return math.nan
    return ((math.sqrt(a * d - b * c) + math.sqrt(-b * c)) / max(a, d)) ** 2


def analyse(point: Equilibrium, diffusion: np.ndarray) -> Turing:
    """The band of growing modes of an equilibrium that is stable without diffusion."""
    ratio, jacobian = critical_ratio(point), point.jacobian
    if point.stability != "stable" or not diffusion.any():
        return Turing(ratio)
    [edges], [beyond] = band_edges(jacobian[None], diffusion[None])
    growing = np.diff([0, *(beyond.real > 0), 0])
    limits = np.append(edges, np.inf)
    bands = list(zip(limits[growing == 1].tolist(), limits[growing == -1].tolist()))
    if not bands:
        return Turing(ratio)
    peaks = [_peak(jacobian, diffusion, *band) for band in bands]
    best = int(np.argmax([eigenvalue.real for _, eigenvalue in peaks]))
    k2, eigenvalue = peaks[best]
    kind = INSTABILITIES[int(abs(eigenvalue.imag) > 1e-9 * abs(eigenvalue))]
    return Turing(ratio, kind, bands[best], k2, eigenvalue.real)


def _peak(
    jacobian: np.ndarray, diffusion: np.ndarray, low: float, high: float
) -> tuple[float, complex]:
    k2 = np.geomspace(low, min(high, 1e7 * low) if math.isinf(high) else high, 400)
    while True:
        growth = dispersion(jacobian, diffusion, k2)
        best = int(growth.real.argmax())
        if math.isinf(high) and k2[best] > 1e5 * low:
            # Finer modes grow ever faster, towards the rate of the species that do not diffuse.
            still = np.flatnonzero(diffusion == 0)
            if len(still):
                spectrum = np.linalg.eigvals(jacobian[still[:, None], still])
                return math.inf, complex(spectrum[spectrum.real.argmax()])
        best = min(max(best, 1), len(k2) - 2)
        if (ratio := k2[1] / k2[0]) < 1 + 1e-4:
            break
        k2 = np.geomspace(k2[best - 1], k2[best + 1], 11)
    # The peak is so flat that comparing heights would find it to only six digits; fit a parabola.
    left, middle, right = growth.real[best - 1 : best + 2]
    offset = (left - right) / (2 * (left - 2 * middle + right)) if left + right < 2 * middle else 0
    fastest = k2[best] * ratio ** np.clip(offset, -1, 1)
    return float(fastest), complex(dispersion(jacobian, diffusion, fastest))


def explicit_dt_limit(
    jacobian: np.ndarray, diffusion: np.ndarray, dx: float, dimensions: int
) -> float:
    """The largest dt at which explicit Euler damps every grid mode that the equations damp.

    Beside a band of growing oscillations, Euler amplifies the barely damped ones at any dt. They
    are left out there, or the limit would be zero.
    """
    finest = 4 * dimensions / dx**2
    k2 = np.concatenate([[0], finest * np.geomspace(1e-8, 1, 400)])
    spectra = mode_eigenvalues(jacobian, diffusion, k2).ravel()
    oscillates = ((spectra.real >= 0) & (spectra.imag != 0)).any()
    damped = spectra[spectra.real < -0.1 * oscillates * np.abs(spectra.imag)]
    if np.isnan(spectra).any():
        return math.nan
    return float((-2 * damped.real / np.abs(damped) ** 2).min(initial=np.inf))


def is_resolved(turing: Turing, dx: float) -> bool:
    """Whether the fastest mode, if there is one, has enough nodes per wavelength."""
    return not turing.unstable or turing.wavelength / dx >= NODES_PER_WAVELENGTH


def growing_modes(jacobian: np.ndarray, diffusion: np.ndarray, grid: Grid) -> int:
    """How many of the domain's non-uniform modes grow, in the continuum's theory."""
    k2, counts = np.unique(grid.k2.ravel()[1:], return_counts=True)
    blocks = np.array_split(k2, len(k2) // 100_000 + 1)
    rates = np.concatenate([dispersion(jacobian, diffusion, block).real for block in blocks])
    return int(counts[rates > 0].sum())
