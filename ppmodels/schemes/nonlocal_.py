"""Schemes that take some factors at the new level: `nsfd`, and those that users write."""

import sympy as sp

from ppmodels.model.functions import FUNCTIONS, call
from ppmodels.model.implicit import multiplied_out, solution_order
from ppmodels.model.model import SchemeRates, System
from ppmodels.model.parser import next_level
from ppmodels.schemes.program import Writer
from ppmodels.schemes.scheme import PHI, Scheme

_MAX_CRAMER_SIZE = 4


def nsfd(system: System) -> Scheme:
    """The nonlocal scheme: each term's own state, or a lone other state, is at the new level."""

    def moved(term: sp.Expr, own: sp.Symbol) -> sp.Expr:
        if term.as_powers_dict().get(own, 0) >= 1:
            return term / own * next_level(own.name)
        coefficient, rest = term.as_independent(*system.states, as_Add=False)
        return coefficient * next_level(rest.name) if rest in system.states else term

    rates = tuple(
        sp.Add(*(moved(term, state) for term in multiplied_out(rate)))
        for state, rate in zip(system.states, system.rates)
    )
    return linearly_implicit(system, "nsfd", SchemeRates(rates), order=1)


def linearly_implicit(
    system: System, name: str, written: SchemeRates, order: int | None = None
) -> Scheme:
    """Solve (next(x) - x) / PHI = rate for the new level, one group of states after another."""
    writer = Writer(system)
    levels = [next_level(state.name) for state in system.states]
    solved: dict[sp.Symbol, sp.Expr] = {}
    for group in solution_order(system.states, written.rates):
        unknowns = [levels[i] for i in group]
        matrix, right = [], []
        for i in group:
            rate = written.rates[i].xreplace(solved)
            matrix.append([writer.let(int(i == j) - PHI * rate.diff(levels[j])) for j in group])
            explicit = rate.xreplace(dict.fromkeys(unknowns, sp.S.Zero))
            right.append(writer.let(system.states[i] + PHI * explicit))
        solved |= zip(unknowns, _solve(writer, matrix, right))
    at_rest = dict(zip(levels, system.states))
    return Scheme(
        name,
        order,
        evaluations=1,
        step=writer.program([solved[level] for level in levels], PHI),
        implicit=tuple(r.diff(level).xreplace(at_rest) for r in written.rates for level in levels),
        denominator=_without_cancellation(written.denominator),
    )


def _solve(writer: Writer, matrix: list[list[sp.Expr]], right: list[sp.Expr]) -> list[sp.Expr]:
    size = len(right)
    if size <= _MAX_CRAMER_SIZE:  # needs no pivot, and gives the form that papers print
        determinant = writer.let(sp.Matrix(matrix).det(method="laplace"))
        replaced = (
            sp.Matrix([[*row[:j], value, *row[j + 1 :]] for row, value in zip(matrix, right)])
            for j in range(size)
        )
        return [writer.let(each.det(method="laplace") / determinant) for each in replaced]
    ratios = [writer.let(row[0] / matrix[0][0]) for row in matrix[1:]]
    rest = _solve(
        writer,
        [
            [writer.let(entry - ratio * top) for entry, top in zip(row[1:], matrix[0][1:])]
            for row, ratio in zip(matrix[1:], ratios)
        ],
        [writer.let(value - ratio * right[0]) for value, ratio in zip(right[1:], ratios)],
    )
    known = sum(entry * value for entry, value in zip(matrix[0][1:], rest))
    return [writer.let((right[0] - known) / matrix[0][0]), *rest]


def _without_cancellation(denominator: sp.Expr) -> sp.Expr:
    """exp(x) - 1 as expm1(x), which keeps its digits at small steps."""
    rewritten = denominator.replace(FUNCTIONS["exp"], lambda x: call("expm1", x) + 1)
    return rewritten if rewritten.count_ops() < denominator.count_ops() else denominator
