"""A model in symbolic form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isfinite

import sympy as sp

from ppmodels.errors import InputError, quoted, unknown
from ppmodels.model.functions import value_of
from ppmodels.model.numbers import to_number
from ppmodels.model.tokens import plain

DT = sp.Symbol("(dt)")  # the step size; its brackets keep it apart from every declared name


@dataclass(frozen=True)
class System:
    """The equations without any values: what derived code depends on, and is cached by."""

    states: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    divisors: tuple[sp.Expr, ...]  # the model is singular where one of these is zero

    @cached_property
    def jacobian(self) -> tuple[sp.Expr, ...]:
        """The derivatives of the rates by the states, row by row."""
        return tuple(rate.diff(state) for rate in self.rates for state in self.states)


@dataclass(frozen=True)
class SchemeRates:
    """A scheme in the form (next(x) - x) / denominator = rate."""

    rates: tuple[sp.Expr, ...]
    denominator: sp.Expr = DT


@dataclass(frozen=True, eq=False)
class Model:
    """A system of autonomous ODEs with one set of values. Make one with `load_model`.

    `title`, `states`, `parameters`, `initial`, `scenario`, `scenarios`, `text` and `at` are
    public. In a notebook, a model displays its equations.
    """

    title: str
    states: tuple[str, ...]
    parameters: Mapping[str, float]
    initial: Mapping[str, float]
    scenario: str
    text: str = field(repr=False)  # as a model file, without comments
    system: System = field(repr=False)
    bounds: tuple[tuple[float, float], ...] = field(repr=False)
    diffusion: Mapping[str, sp.Expr] = field(repr=False)
    own_schemes: Mapping[str, SchemeRates] = field(repr=False)
    scenario_values: Mapping[str, Mapping[str, float]] = field(repr=False)
    latex: tuple[str, ...] = field(repr=False)  # the equations, then the definitions

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the scenarios, starting with `default`."""
        return tuple(self.scenario_values)

    def at(
        self, scenario: str | None = None, values: Mapping[str, float | str] | None = None
    ) -> "Model":
        """The model in another scenario, or with some parameters or initial values changed."""
        chosen = {**self.parameters, **self.initial}
        if scenario is not None:
            if scenario not in self.scenario_values:
                raise unknown("scenario", scenario, self.scenarios)
            chosen = dict(self.scenario_values[scenario])
        for written, value in (values or {}).items():
            if (name := plain(written)) not in (*self.parameters, *self.states):
                raise unknown("parameter", written, (*self.parameters, *self.states))
            chosen[name] = to_number(value)
        model = replace(
            self,
            scenario=self.scenario if scenario is None else scenario,
            parameters={name: chosen[name] for name in self.parameters},
            initial={name: chosen[name] for name in self.states if name in chosen},
        )
        model.check_values()
        return model

    def check_values(self) -> None:
        """Refuse values that contradict the rest of the model."""
        for state, (lower, upper) in zip(self.states, self.bounds):
            if state in self.initial and not lower <= self.initial[state] <= upper:
                cause = f"the initial value of {state} is outside its bounds [{lower:g}, {upper:g}]"
                raise InputError(cause, "Change it, or widen the bounds.")
        for divisor in self.system.divisors:
            is_constant = divisor.free_symbols <= set(self.system.parameters)
            if is_constant and value_of(divisor, self.parameters) == 0:
                cause = f"the equations divide by {quoted(divisor)}, which is zero"
                raise InputError(cause, "Change the parameter values.")
        for state, value in zip(self.states, self.diffusion_coefficients()):
            if not (isfinite(value) and value >= 0):
                cause = f"the diffusion coefficient of {state} is {value:g}"
                raise InputError(cause, "Give zero or a positive value.")

    def start(self) -> list[float]:
        """The initial state, which must be given in full."""
        if missing := [state for state in self.states if state not in self.initial]:
            cause = f"no initial value for {', '.join(missing)}"
            raise InputError(cause, f"Add it to the model file: initial: {{{missing[0]}: 1}}.")
        return [self.initial[state] for state in self.states]

    def diffusion_coefficients(self) -> list[float]:
        """One coefficient for each state; zero for a state that does not diffuse."""
        return [value_of(self.diffusion.get(s, sp.S.Zero), self.parameters) for s in self.states]

    def _repr_latex_(self) -> str:
        rows = r" \\ ".join(line.replace(" = ", " &= ", 1) for line in self.latex)
        return rf"$$\begin{{aligned}}{rows}\end{{aligned}}$$"
