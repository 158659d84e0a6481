"""XPPAUT's formulas, rewritten as expressions of a model file."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from ppmodels.errors import InputError, quoted
from ppmodels.model.functions import FUNCTIONS
from ppmodels.model.parser import MAX_DEPTH
from ppmodels.model.tokens import MAX_EXPRESSION_LENGTH, NAME, NUMBER

_MAX_TOKENS_READ = 200_000
_TOKEN = re.compile(rf"{NUMBER}|{NAME}|\*\*|[<>=!]=|\S")
_COMPARISONS = ("<", "<=", ">", ">=")
_UNSUPPORTED_NAMES = {
    "t": "explicit time (t)",
    "delay": "delays",
    "del_shft": "delays",
    "ran": "noise (ran)",
    "normal": "noise (normal)",
    "poisson": "noise (poisson)",
    "sum": "arrays (sum)",
    "shift": "arrays (shift)",
    "[": "arrays",
    "int": "integral equations",
    **dict.fromkeys((*_COMPARISONS, "==", "!=", "&", "|"), "logic beyond if(a<b)then(x)else(y)"),
    **{
        name: f"the function {name}"
        for name in ("mod", "flr", "ceil", "atan2", "erf", "erfc", "besselj", "bessely", "lgamma")
    },
}


class Formula(NamedTuple):
    text: str
    line: int
    arguments: tuple[str, ...] = ()


def unsupported(feature: str) -> InputError:
    """The refusal of something that is not part of an autonomous ODE."""
    return InputError(f"not supported: {feature}", "Reduce the file to autonomous ODEs.")


class Translator:
    """Writes user functions out in place and restores each name's declared spelling.

    Only what the equations use is translated, so an `aux` line may depend on anything.
    """

    def __init__(
        self,
        file: str,
        spelling: Mapping[str, str],
        fixed: Mapping[str, Formula],
        functions: Mapping[str, Formula],
    ) -> None:
        self.file, self.spelling, self.functions = file, spelling, functions
        self.fixed = {"pi": Formula(repr(math.pi), 1), **fixed} if "pi" not in spelling else fixed
        self.used: list[str] = []
        self.angles: set[str] = set()
        self.tokens_read = 0

    def definitions(self) -> dict[str, tuple[str, int]]:
        """The text and line of every fixed quantity that the translated formulas need."""
        # The list grows while it is walked, as quantities refer to further ones.
        return {
            name: (self.translate(self.fixed[name]), self.fixed[name].line) for name in self.used
        }

    def translate(self, formula: Formula, bound: Mapping[str, str] = {}, depth: int = 0) -> str:
        """One formula, with the arguments of a user function `bound` to their text."""
        try:
            return self._rewrite(_TOKEN.findall(formula.text), bound, depth)
        except InputError as error:
            raise error.at(f"{self.file}:{formula.line}") from None

    def _rewrite(self, tokens: list[str], bound: Mapping[str, str], depth: int) -> str:
        self.tokens_read += len(tokens) + 1
        if depth > MAX_DEPTH or self.tokens_read > _MAX_TOKENS_READ:
            raise InputError(
                "functions are nested too deeply, or call themselves", "Simplify them."
            )
        pieces: list[str] = []
        rest = tokens[::-1]
        length = 0
        while rest:
            piece = self._piece(rest, bound, depth + 1)
            if piece == "^" and pieces[-2:-1] == ["^"]:  # XPPAUT reads a^b^c as (a^b)^c
                pieces[-3:] = [f"({''.join(pieces[-3:])})"]
            pieces.append(piece)
            if (length := length + len(piece)) > MAX_EXPRESSION_LENGTH:
                raise InputError(
                    "the formula is too long with its functions written out", "Simplify it."
                )
        # A space keeps neighbouring names and numbers apart, for the parser to complain about.
        return "".join(
            f" {piece}"
            if index and piece[:1].isalnum() and pieces[index - 1][-1:].isalnum()
            else piece
            for index, piece in enumerate(pieces)
        )

    def _piece(self, rest: list[str], bound: Mapping[str, str], depth: int) -> str:
        """Consume one operand or operator from the reversed tokens."""
        if rest[-1] == "(":
            return f"({self._rewrite(_bracketed(rest), bound, depth)})"
        token = rest.pop()
        name, is_call = token.lower(), rest[-1:] == ["("]
        if name in bound:
            return bound[name]
        if name == "if" and is_call:
            return self._conditional(rest, bound, depth)
        if is_call and (name in self.functions or name in FUNCTIONS or name == "ln"):
            arguments = [
                self._rewrite(part, bound, depth) for part in _split(_bracketed(rest), (",",))
            ]
            return self._call(name, arguments, depth)
        if name in self.fixed and name not in self.used:
            self.used.append(name)
        if name in self.spelling or name in self.fixed:
            return self.spelling.get(name, name)
        if name in _UNSUPPORTED_NAMES:
            raise unsupported(_UNSUPPORTED_NAMES[name])
        if token == ",":
            raise InputError("unexpected comma", "Write decimals with a point.")
        return "^" if token == "**" else token

    def _call(self, name: str, arguments: list[str], depth: int) -> str:
        function = self.functions.get(name)
        expected = (
            len(function.arguments) if function else FUNCTIONS.get(name, FUNCTIONS["log"]).arity
        )
        if len(arguments) != expected:
            raise InputError(f"{quoted(name)} takes {expected} argument(s)", "Check the call.")
        if function:
            texts = (text if re.fullmatch(NAME, text) else f"({text})" for text in arguments)
            return f"({self.translate(function, dict(zip(function.arguments, texts)), depth)})"
        if name in ("sin", "cos", "tan"):
            self.angles.update(re.findall(NAME, arguments[0].lower()))
        return f"{name}({', '.join(arguments)})"

    def _conditional(self, rest: list[str], bound: Mapping[str, str], depth: int) -> str:
        test = _bracketed(rest)
        branches = []
        for keyword in ("then", "else"):
            if [token.lower() for token in rest[-2:]] != ["(", keyword]:
                raise InputError(f"{keyword}(...) is missing", "Write if(a<b)then(x)else(y).")
            rest.pop()
            branches.append(self._rewrite(_bracketed(rest), bound, depth))
        sides = _split(test, _COMPARISONS)
        if len(sides) != 2:
            raise unsupported(_UNSUPPORTED_NAMES["=="])
        comparison = test[len(sides[0])]
        left, right = (self._rewrite(side, bound, depth) for side in sides)
        if comparison in ("<=", ">"):
            left, right = right, left
        yes, no = branches if comparison.endswith("=") else branches[::-1]
        return f"ifelse(({left})-({right}), {yes}, {no})"


def _bracketed(rest: list[str]) -> list[str]:
    """Consume a bracketed group from the reversed tokens, and return its inside."""
    rest.pop()
    inside: list[str] = []
    level = 1
    while rest:
        token = rest.pop()
        level += (token == "(") - (token == ")")
        if level == 0:
            return inside
        inside.append(token)
    raise InputError("a bracket is not closed", "Add the missing ).")


def _split(tokens: list[str], separators: tuple[str, ...]) -> list[list[str]]:
    parts: list[list[str]] = [[]]
    level = 0
    for token in tokens:
        level += (token == "(") - (token == ")")
        if level == 0 and token in separators:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
