"""A whitelist parser from users' arithmetic to SymPy. No text is ever evaluated as code."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from ppmodels.errors import InputError, quoted, suggestion
from ppmodels.model.functions import FUNCTIONS, call, call_latex, exact, value_of
from ppmodels.model.latex import name_latex, number_latex, spelled
from ppmodels.model.tokens import NUMBER, Token, plain, pointing, tokenize

MAX_DEPTH = 40
MAX_OPERATIONS = 5_000
MAX_EXPONENT = 100
_MAX_EXACT_BITS = 256
_ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_CLOSING = {"(": ")", "[": "]"}


@dataclass(frozen=True)
class Parsed:
    """An expression, with what SymPy would forget about how it was written."""

    expression: sp.Expr
    latex: str
    divisors: tuple[sp.Expr, ...] = ()  # x/x is 1 to SymPy, but still singular at x = 0
    operations: int = 1
    depth: int = 0
    inner_latex: str | None = None  # without its enclosing brackets

    @property
    def bare_latex(self) -> str:
        return self.inner_latex or self.latex


def symbols_named(names: list[str] | tuple[str, ...]) -> dict[str, Parsed]:
    """A scope in which each name stands for itself."""
    return {name: Parsed(sp.Symbol(name), name_latex(name)) for name in names}


def next_level(state: str) -> sp.Symbol:
    """The symbol for next(state). Its brackets keep it apart from every declared name."""
    return sp.Symbol(f"next({state})")


def parse(text: str, scope: Mapping[str, Parsed], steppable: tuple[str, ...] = ()) -> Parsed:
    """Parse an expression over the names in `scope`; `steppable` ones may stand in next()."""
    parser = _Parser(plain(text), scope, steppable)
    result = parser.sum()
    parser.expect("")
    for power in result.expression.atoms(sp.Pow):
        _check_exponent(power.exp)
    for number in result.expression.atoms(sp.Rational):
        _constant(number)
    return result


def names_in(text: str) -> set[str]:
    """The names that an expression mentions."""
    return {token.text for token in tokenize(plain(text)) if token.kind == "name"}


def _check_exponent(exponent: sp.Expr) -> None:
    if abs(exponent) > MAX_EXPONENT:
        raise InputError(f"an exponent is larger than {MAX_EXPONENT}", "Rescale the expression.")


def _constant(expression: sp.Expr) -> sp.Rational:
    """A constant as a rational of bounded size."""
    if expression.is_Rational and max(abs(expression.p), expression.q) < 2**_MAX_EXACT_BITS:
        return expression
    value = value_of(expression, {})
    if not math.isfinite(value):
        cause = "a constant here is undefined or too large for floating point"
        raise InputError(cause, "Check its exponents and function arguments.")
    return exact(value)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base.is_Rational and exponent.is_Rational:
        small = exponent.is_Integer and abs(exponent) <= MAX_EXPONENT and base != 0
        return _constant(base**exponent if small else call("power", base, exponent))
    if exponent.is_Rational:
        _check_exponent(exponent)
    if not exponent.is_Integer:
        return call("power", base, exponent)
    coefficient, rest = base.as_coeff_Mul()
    return _constant(_constant(coefficient) ** exponent) * rest**exponent


class _Parser:
    def __init__(self, text: str, scope: Mapping[str, Parsed], steppable: tuple[str, ...]) -> None:
        self.text, self.scope, self.steppable = text, scope, steppable
        self.tokens = tokenize(text)
        self.position = self.nesting = 0
        self.comma_separates = False

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def error(self, token: Token, cause: str, remedy: str) -> InputError:
        return pointing(self.text, token.start, cause, remedy)

    def expect(self, text: str) -> None:
        token = self.token
        if token.text == text:
            self.position += 1
        elif token.kind in ("name", "number") or token.text in _CLOSING:
            cause = f"an operator is missing before {quoted(token.text)}"
            raise self.error(token, cause, "Write * for a product.")
        elif text:
            raise self.error(token, f"expected {quoted(text)}", "Check the brackets and commas.")
        else:
            raise self.error(
                token, f"unexpected {quoted(token.text)}", "Check the brackets and commas."
            )

    def combine(self, expression: sp.Expr, latex: str, *parts: Parsed) -> Parsed:
        operations = 1 + sum(part.operations for part in parts)
        depth = 1 + max(part.depth for part in parts)
        if operations > MAX_OPERATIONS:
            cause = f"more than {MAX_OPERATIONS:,} operations, with definitions written out"
            raise InputError(cause, "Simplify the expression.")
        self.check_depth(depth)
        divisors = tuple(dict.fromkeys(d for part in parts for d in part.divisors))
        return Parsed(expression, latex, divisors, operations, depth)

    @staticmethod
    def check_depth(depth: int) -> None:
        if depth > MAX_DEPTH:
            raise InputError(f"nested more than {MAX_DEPTH} deep", "Simplify the expression.")

    def sum(self) -> Parsed:
        parts = [self.product()]
        terms, latex = [parts[0].expression], parts[0].latex
        while self.token.text in ("+", "-"):
            sign = self.take().text
            parts.append(part := self.product())
            terms.append(part.expression if sign == "+" else -part.expression)
            latex += f" {sign} {part.latex}"
        return parts[0] if len(parts) == 1 else self.combine(sp.Add(*terms), latex, *parts)

    def product(self) -> Parsed:
        parts = [self.signed()]
        factors, latex, bare = [parts[0].expression], parts[0].latex, parts[0].bare_latex
        while self.token.text in ("*", "/"):
            operator, part = self.take(), self.signed()
            if operator.text == "*":
                factors.append(part.expression)
                latex += (r" \cdot " if part.latex[0] in "0123456789-" else r"\,") + part.latex
            else:
                part = self.as_divisor(part, operator)
                factors.append(1 / part.expression)
                latex = rf"\frac{{{bare}}}{{{part.bare_latex}}}"
            parts.append(part)
            bare = latex
        if len(parts) == 1:
            return parts[0]
        coefficient, rest = sp.Mul(*factors).as_coeff_Mul()
        return self.combine(_constant(coefficient) * rest, latex, *parts)

    def as_divisor(self, part: Parsed, token: Token) -> Parsed:
        if part.expression == 0:
            raise self.error(token, "division by zero", "Check the divisor.")
        if part.expression.is_Rational:
            return part
        return replace(part, divisors=(*part.divisors, part.expression))

    def signed(self) -> Parsed:
        self.nesting += 1
        self.check_depth(self.nesting)
        if self.token.text in ("+", "-"):
            sign, result = self.take().text, self.signed()
            if sign == "-":
                result = self.combine(-result.expression, f"-{result.latex}", result)
        else:
            result = self.power()
        self.nesting -= 1
        return result

    def power(self) -> Parsed:
        base = self.atom()
        if self.token.text != "^":
            return base
        operator, exponent = self.take(), self.signed()
        if exponent.expression.is_Rational and exponent.expression < 0:
            base = self.as_divisor(base, operator)
        shown = f"{{{base.latex}}}" if "^" in base.latex else base.latex
        latex = f"{shown}^{{{exponent.bare_latex}}}"
        return self.combine(_power(base.expression, exponent.expression), latex, base, exponent)

    def atom(self) -> Parsed:
        token = self.take()
        if token.kind == "number":
            return self.number(token)
        if token.kind == "name":
            return self.name(token)
        if token.text not in _CLOSING:
            found = "the end" if token.kind == "end" else quoted(token.text)
            raise self.error(token, f"expected a number or a name, found {found}", "Complete it.")
        inner = self.sum()
        self.expect(_CLOSING[token.text])
        latex = rf"\left({inner.bare_latex}\right)"
        return replace(inner, latex=latex, inner_latex=inner.bare_latex)

    def number(self, token: Token) -> Parsed:
        written = token.text
        with_comma = re.compile(rf"[0-9]+,(?![0-9]*\.){NUMBER}").match(self.text, token.start)
        if with_comma and not self.comma_separates:
            if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", with_comma[0]):
                decimal, whole = with_comma[0].replace(",", "."), with_comma[0].replace(",", "")
                cause = f"the comma in {with_comma[0]} may mark decimals or thousands"
                raise self.error(token, cause, f"Write {decimal} or {whole}.")
            written = with_comma[0].replace(",", ".")
            self.position += 2
        value = float(written)
        underflows = value == 0 and re.match(r"[0.]*[1-9]", written)
        if math.isinf(value) or underflows:
            cause = f"{quoted(written)} is outside the range of floating point"
            raise self.error(token, cause, "Rescale the model.")
        return Parsed(exact(value), number_latex(value))

    def name(self, token: Token) -> Parsed:
        name = token.text
        if name in self.scope:
            return self.scope[name]
        function = _ALIASES.get(name, name)
        if self.token.text == "(" and name == "next" and self.steppable:
            return self.next_level()
        if self.token.text == "(" and function in FUNCTIONS:
            return self.application(function)
        if self.token.text == "(" and not set(name) <= set(self.scope):
            remedy = suggestion(name, [*FUNCTIONS, *self.scope])
            raise self.error(token, f"unknown function {quoted(name)}", remedy)
        raise self.error(token, f"unknown name {quoted(name)}", self.remedy_for(name))

    def remedy_for(self, name: str) -> str:
        if name in FUNCTIONS:
            return f"Write {name}(...), or declare it under parameters."
        for known in self.scope:
            if "".join(map(spelled, known)) == "".join(map(spelled, name)):
                return f"Did you mean {quoted(known)}?"
        for cut in range(1, min(len(name), 64)):
            if name[:cut] in self.scope and name[cut:] in self.scope:
                return f"Write {name[:cut]}*{name[cut:]} for a product."
        hint = suggestion(name, self.scope)
        return hint if hint.endswith("?") else "Declare it under parameters."

    def next_level(self) -> Parsed:
        self.expect("(")
        state = self.take()
        if state.text not in self.steppable:
            raise self.error(
                state, "next() takes one state", suggestion(state.text, self.steppable)
            )
        self.expect(")")
        return Parsed(next_level(state.text), f"{{{name_latex(state.text)}}}^{{+}}")

    def application(self, name: str) -> Parsed:
        outer, self.comma_separates = self.comma_separates, FUNCTIONS[name].arity > 1
        arguments = []
        for separator in "(" + "," * (FUNCTIONS[name].arity - 1):
            self.expect(separator)
            arguments.append(self.sum())
        self.expect(")")
        self.comma_separates = outer
        values = [argument.expression for argument in arguments]
        result = _power(*values) if name == "power" else call(name, *values)
        if all(value.is_Rational for value in values):
            result = _constant(result)
        return self.combine(result, call_latex(name, [a.bare_latex for a in arguments]), *arguments)
