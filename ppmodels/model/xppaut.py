"""XPPAUT's .ode files of autonomous ODEs, read as the entries of a model file."""

import math
import re
from collections.abc import Iterator
from typing import Any

from ppmodels.errors import InputError, quoted
from ppmodels.model.numbers import to_number
from ppmodels.model.tokens import NAME, NUMBER, plain
from ppmodels.model.xppaut_formulas import Formula, Translator, unsupported
from ppmodels.reading.document import Document

# XPPAUT knows a directive by its first letters.
_UNSUPPORTED_DIRECTIVES = {
    "w": "noise (wiener)",
    "mar": "noise (markov)",
    "t": "tables",
    "g": "events (global)",
    "v": "integral equations (volterra)",
    "sp": "arrays (special)",
    "so": "algebraic equations (solve)",
    "e": "external code (export)",
}
_PASSED_OVER = ("a", "b", "se", "o")
_UNSUPPORTED_FORMS = {
    r"#include": "included files",
    r"%|[^=]*\[": "arrays",
    r"0 ?=": "algebraic equations",
    rf"{NAME} ?\( ?t ?\+ ?1 ?\) ?=": "maps (difference equations)",
    r"@.*\bmeth\w* ?= ?d": "maps (meth=discrete)",
}


def parse_ode(text: str, name: str) -> Document:
    """Translate an .ode file. Lines in later messages are those of the .ode file."""
    reader = _Reader(name)
    for line, statement in _statements(text):
        try:
            reader.read(statement, line)
        except InputError as error:
            raise error.at(f"{name}:{line}") from None
    return reader.document()


def _statements(text: str) -> Iterator[tuple[int, str]]:
    pending, first = "", 1
    for number, line in enumerate([*text.split("\n"), ""], start=1):
        first = first if pending else number
        line = line.strip()
        if line.startswith('"'):
            continue
        # In an integral, # is the convolution sign.
        pending += (
            line if line.startswith("#include") or "int{" in line else line.split("#")[0].rstrip()
        )
        if pending.endswith("\\"):
            pending = pending[:-1]
            continue
        statement, pending = plain(pending), ""
        if re.fullmatch(r"d|done\b[^=]*", statement, re.IGNORECASE):
            return
        if statement:
            yield first, statement


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        # All keyed by lower-case name, since XPPAUT ignores case.
        self.spelling: dict[str, str] = {}
        self.equations: dict[str, Formula] = {}
        self.fixed: dict[str, Formula] = {}
        self.functions: dict[str, Formula] = {}
        self.parameters: dict[str, tuple[float, int]] = {}
        self.initial: dict[str, tuple[str, int]] = {}

    def declare(self, name: str) -> str:
        if name.lower() in self.spelling:
            raise InputError(
                f"{quoted(name)} is declared twice", "Remove one; case does not count."
            )
        self.spelling[name.lower()] = name
        return name.lower()

    def read(self, statement: str, line: int) -> None:
        if directive := re.fullmatch(r"([A-Za-z]+) (?![='′’(/])(.*)", statement):
            self.read_directive(directive[1].lower(), directive[2], line)
            return
        for form, feature in _UNSUPPORTED_FORMS.items():
            if re.match(form, statement, re.IGNORECASE):
                raise unsupported(feature)
        if statement.startswith("@"):
            return
        left, equals, right = statement.partition("=")
        left = left.replace(" ", "")
        if not equals:
            raise InputError(f"cannot read {quoted(statement)}", "Write it as name=formula.")
        if match := re.fullmatch(rf"({NAME})['′’]|d({NAME})/dt", left, re.IGNORECASE):
            self.equations[self.declare(match[1] or match[2])] = Formula(right, line)
        elif match := re.fullmatch(rf"({NAME})\(0\)", left):
            self.initial[match[1].lower()] = right.strip(), line
        elif re.fullmatch(rf"{NAME}\([tT]\)", left):
            raise unsupported("integral equations or explicit time")
        elif match := re.fullmatch(rf"({NAME})\(({NAME}(?:,{NAME})*)\)", left):
            arguments = tuple(match[2].lower().split(","))
            self.functions[self.declare(match[1])] = Formula(right, line, arguments)
        elif match := re.fullmatch(rf"!?({NAME})", left):
            self.fixed[self.declare(match[1])] = Formula(right, line)
        else:
            raise InputError(f"cannot read {quoted(left)}", "Write x'=..., dx/dt=... or name=....")

    def read_directive(self, word: str, rest: str, line: int) -> None:
        if word.startswith(_PASSED_OVER):
            return
        for start, feature in _UNSUPPORTED_DIRECTIVES.items():
            if word.startswith(start):
                raise unsupported(feature)
        if word[0] not in "pni":
            raise InputError(f"unknown directive {quoted(word)}", "Use par, number, init or aux.")
        if "[" in rest:
            raise unsupported("arrays")
        for entry in re.findall(r"[^ ,]+", re.sub(" ?= ?", "=", rest)):
            name, _, value = entry.partition("=")
            if not re.fullmatch(NAME, name):
                remedy = "Write name=value, with a point for decimals."
                raise InputError(f"{quoted(name)} cannot be a name", remedy)
            if word[0] == "i":
                self.initial[name.lower()] = value or "0", line
            else:
                self.parameters[self.declare(name)] = _plain_number(value or "0"), line

    def document(self) -> Document:
        if not self.equations:
            raise InputError("there is no differential equation", "Write x'=....", self.name)
        translator = Translator(self.name, self.spelling, self.fixed, self.functions)
        document = Document(self.name, {})

        def put(section: str, name: str, value: Any, line: int) -> None:
            written = self.spelling.get(name, name)
            document.data.setdefault(section, {})[written] = value
            document.lines[section, written] = line

        for name, formula in self.equations.items():
            put("equations", name, translator.translate(formula), formula.line)
        for name, (text, line) in translator.definitions().items():
            put("definitions", name, text, line)
        for name, (value, line) in self.parameters.items():
            put("parameters", name, value, line)
        for name, formula in self.equations.items():
            text, line = self.initial.get(name, ("0", formula.line))
            document.lines["initial", name] = line
            with document.at("initial", name):
                start = _plain_number(text)
            put("initial", name, start, line)
            # An angle has endlessly many equilibria; any other state is left free.
            limit = round(2 * math.pi + abs(start) + 0.05, 1) if name in translator.angles else None
            put("bounds", name, [limit and -limit, limit], formula.line)
        for name, (_, line) in self.initial.items():
            if name not in self.equations:
                cause = f"{quoted(name)} has an initial value but no equation"
                raise InputError(cause, "Check its spelling.", f"{self.name}:{line}")
        return document


def _plain_number(text: str) -> float:
    if not re.fullmatch(rf"[-+]?{NUMBER}", text):
        cause = f"{quoted(text)} is not a plain number, and XPPAUT would read only its first digits"
        raise InputError(cause, "Write it as a decimal.")
    return to_number(text)
