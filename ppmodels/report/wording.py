"""Numbers and names as a reader expects them in a sentence or a table."""

import math
from collections.abc import Iterable, Sequence

_SCHEME_TITLES = {"euler": "Euler", "heun": "Heun"} | {
    name: name.upper() for name in ("rk4", "abm4", "nsfd", "pesn", "nsrk4")
}
NOT_ACCURATE = "A consistent scheme at a large step is not an accurate one."


def scheme_title(name: str) -> str:
    return _SCHEME_TITLES.get(name, name)


def bifurcation_title(name: str) -> str:
    return {"neimark-sacker": "Neimark–Sacker", "hopf": "Hopf"}.get(name, name)


def number(value: float, digits: int = 7) -> str:
    """Infinity is ∞, and a dash stands for a value that is undefined."""
    value = float(value)
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    return f"{value + 0.0:.{digits}g}"


def point(values: Iterable[float], digits: int = 4) -> str:
    return f"({', '.join(number(value, digits) for value in values)})"


def spectrum(values: Iterable[complex], digits: int = 6) -> str:
    """Eigenvalues, with each complex pair once."""
    known = [value for value in map(complex, values) if not math.isnan(abs(value))]
    words = []
    for value in known:
        if abs(value.imag) <= 1e-12 * abs(value):
            words.append(number(value.real, digits))
        elif value.imag > 0:
            words.append(f"{number(value.real, digits)} ± {number(value.imag, digits)}i")
    return "; ".join(words) or "undefined"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def state_title(states: Sequence[str], values: Iterable[float]) -> str:
    """'the coexistence state (9.06, 13.5)', or which species are absent from it."""
    listed_values = list(values)
    absent = [state for state, value in zip(states, listed_values) if value == 0]
    if len(absent) == len(states):
        return "the origin"
    where = point(listed_values, 3)
    if absent:
        return f"the state {where} without {listed(absent)}"
    return f"the coexistence state {where}" if len(states) > 1 else f"the equilibrium {where}"
