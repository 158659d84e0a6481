"""Splitting an expression into tokens, however it was typed or pasted."""

import re
import unicodedata
from typing import NamedTuple

from ppmodels.errors import InputError, quoted

MAX_EXPRESSION_LENGTH = 10_000
MAX_NAME_LENGTH = 64

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_OPERATORS = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑", "-"),
        **dict.fromkeys("×·⋅∙∗•", "*"),
        **dict.fromkeys("÷⁄∕", "/"),
        "ˆ": "^",
    }
)
NAME = r"[^\W\d]\w*"
# A point that starts MATLAB's .* ./ .^ may as well end the number before it.
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<name>{NAME})|(?P<operator>\*\*|\.[*/^]|[-+*/^()\[\],])|(?P<other>\S)"
)


class Token(NamedTuple):
    kind: str  # number, name, operator or end
    text: str
    start: int


def plain(text: str) -> str:
    """The expression in keyboard characters, without a trailing semicolon."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: f"^({run[0].translate(_SUPERSCRIPTS)})", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
    text = unicodedata.normalize("NFKC", text).translate(_OPERATORS)
    return " ".join(text.split()).rstrip("; ")


def as_name(text: str) -> str:
    """A declared name in the spelling that expressions are matched in."""
    name = plain(text)
    if not re.fullmatch(NAME, name) or len(name) > MAX_NAME_LENGTH:
        remedy = f"Use at most {MAX_NAME_LENGTH} letters, digits and _, starting with a letter."
        raise InputError(f"{quoted(text)} cannot be a name", remedy)
    return name


def tokenize(text: str) -> list[Token]:
    """The tokens of a plain expression, closed by an `end` token."""
    if len(text) > MAX_EXPRESSION_LENGTH:
        cause = f"the expression is longer than {MAX_EXPRESSION_LENGTH:,} characters"
        raise InputError(cause, "Name its parts under definitions.")
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, written = str(match.lastgroup), match[0]
        if kind == "other":
            remedy = "Use numbers, declared names, functions, brackets and + - * / ^."
            raise pointing(text, match.start(), f"unexpected character {quoted(written)}", remedy)
        if kind == "operator":
            written = "^" if written == "**" else written.lstrip(".")
        tokens.append(Token(kind, written, match.start()))
    return [*tokens, Token("end", "", len(text))]


def pointing(text: str, position: int, cause: str, remedy: str) -> InputError:
    """An error that shows the expression with a mark under the trouble."""
    start = max(0, position - 40)
    excerpt = f"\n    {text[start : position + 30]}\n    {' ' * (position - start)}^"
    return InputError(cause, remedy + excerpt)
