"""Schemes whose effective step never reaches a critical one, so that stability is always right."""

from dataclasses import replace

import sympy as sp

from ppmodels.model.functions import call
from ppmodels.model.model import DT, System
from ppmodels.schemes.program import Writer
from ppmodels.schemes.runge_kutta import runge_kutta
from ppmodels.schemes.scheme import CAP, PHI, Scheme


def pesn(system: System) -> Scheme:
    """Positive and elementary stable: x + φf where f ≥ 0 and x²/(x - φf) elsewhere; q = 1/CAP."""
    writer = Writer(system)
    new_states = [
        call("ifelse", f, x + PHI * f, x * writer.let(call("ifelse", f, 1, x / (x - PHI * f))))
        for x, f in zip(system.states, writer.rates_at(system.states))
    ]
    # To first order this is Euler's step, except for a state that decays to zero on its own,
    # whose multiplier is 1/(1 - φλ).
    size = len(system.states)
    implicit = [sp.S.Zero] * size**2
    for i, state in enumerate(system.states):
        row = list(system.jacobian[i * size : (i + 1) * size])
        own = row.pop(i)
        coupling = sp.Add(*(call("abs", entry) for entry in (state, *row)))
        implicit[i * size + i] = call("ifelse", -coupling, call("min", own, 0), 0)
    return Scheme(
        "pesn",
        order=1,
        evaluations=1,
        step=writer.program(new_states, PHI),
        implicit=tuple(implicit),
        denominator=-CAP * call("expm1", -DT / CAP),
        capped_by="euler",
    )


def nsrk4(system: System) -> Scheme:
    """RK4 with the step τh/(τ⁴ + h⁴)^¼, which is h + O(h⁵); τ = CAP."""
    return replace(
        runge_kutta(system, "rk4"),
        name="nsrk4",
        denominator=DT / call("sqrt", call("sqrt", 1 + (DT / CAP) ** 4)),
        capped_by="rk4",
    )
