"""Schemes by name."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from ppmodels.errors import InputError, unknown
from ppmodels.model.implicit import multiplied_out
from ppmodels.model.model import Model, SchemeRates, System
from ppmodels.schemes.adams import abm4
from ppmodels.schemes.capped import nsrk4, pesn
from ppmodels.schemes.nonlocal_ import linearly_implicit, nsfd
from ppmodels.schemes.runge_kutta import TABLEAUX, runge_kutta
from ppmodels.schemes.scheme import Scheme

BUILDERS: dict[str, Callable[[System], Scheme]] = {
    **{name: partial(runge_kutta, name=name) for name in TABLEAUX},
    "abm4": abm4,
    "nsfd": nsfd,
    "pesn": pesn,
    "nsrk4": nsrk4,
}
DEFAULT_SCHEMES = ("euler", "heun", "rk4", "abm4", "nsfd")

_FOR_NON_NEGATIVE_STATES = ("pesn",)


def scheme_names(model: Model, names: Iterable[str] | str | None = None) -> list[str]:
    """The named schemes, each once and in any case; by default five and the model's own.

    This refuses all that deriving them would, in far less time.
    """
    known = {each.lower(): each for each in (*BUILDERS, *model.own_schemes)}
    given = [names] if isinstance(names, str) else list(names or ())
    for name in given:
        if name.lower() not in known:
            raise unknown("scheme", name, known.values())
    chosen = [known[name.lower()] for name in given] or [*DEFAULT_SCHEMES, *model.own_schemes]
    for name in chosen:
        if not _suits(model, name):
            cause = f"{name} is only for states that cannot be negative"
            raise InputError(cause, "Use nsrk4, or set the lower bounds to 0.")
    for rate in model.system.rates if "nsfd" in chosen else ():
        multiplied_out(rate)
    return list(dict.fromkeys(chosen))


def get_schemes(model: Model, names: Iterable[str] | str | None = None) -> list[Scheme]:
    return [_derive(model.system, n, model.own_schemes.get(n)) for n in scheme_names(model, names)]


def get_scheme(model: Model, name: str) -> Scheme:
    return get_schemes(model, name)[0]


@lru_cache(maxsize=128)
def _derive(system: System, name: str, written: SchemeRates | None) -> Scheme:
    return BUILDERS[name](system) if written is None else linearly_implicit(system, name, written)


def applicable_names(model: Model) -> list[str]:
    """Every scheme that the model can use."""
    return [name for name in (*BUILDERS, *model.own_schemes) if _suits(model, name)]


def _suits(model: Model, name: str) -> bool:
    return name not in _FOR_NON_NEGATIVE_STATES or all(lower >= 0 for lower, _ in model.bounds)
