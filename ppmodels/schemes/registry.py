"""Schemes by name."""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from ppmodels.errors import InputError, unknown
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


def get_scheme(model: Model, name: str) -> Scheme:
    """A built-in scheme or one of the model's own, whatever the case of its name."""
    known = {each.lower(): each for each in (*BUILDERS, *model.own_schemes)}
    if name.lower() not in known:
        raise unknown("scheme", name, known.values())
    name = known[name.lower()]
    scheme = _derive(model.system, name, model.own_schemes.get(name))
    if not _suits(model, scheme):
        cause = f"{name} is only for states that cannot be negative"
        raise InputError(cause, "Use nsrk4, or set the lower bounds to 0.")
    return scheme


def get_schemes(model: Model, names: Iterable[str] | str | None = None) -> list[Scheme]:
    """The named schemes, each once; by default the five classical ones and the model's own."""
    chosen = [names] if isinstance(names, str) else list(names or ())
    schemes = [get_scheme(model, name) for name in chosen or (*DEFAULT_SCHEMES, *model.own_schemes)]
    return list({scheme.name: scheme for scheme in schemes}.values())


@lru_cache(maxsize=128)
def _derive(system: System, name: str, written: SchemeRates | None) -> Scheme:
    return BUILDERS[name](system) if written is None else linearly_implicit(system, name, written)


def applicable_names(model: Model) -> list[str]:
    """Every scheme that the model can use."""
    built_in = (name for name in BUILDERS if _suits(model, _derive(model.system, name, None)))
    return [*built_in, *model.own_schemes]


def _suits(model: Model, scheme: Scheme) -> bool:
    return not scheme.needs_non_negative_states or all(lower >= 0 for lower, _ in model.bounds)
