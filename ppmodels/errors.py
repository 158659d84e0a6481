"""The one exception that bad input raises, and helpers to word it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and a remedy."""

    def __init__(self, cause: str, remedy: str = "", where: str = "") -> None:
        super().__init__(cause, remedy, where)
        self.cause, self.remedy, self.where = cause, remedy, where

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where else ""
        message = f"{place}{self.cause}. {self.remedy}".strip()
        # Users' text is quoted in messages, and must not drive their terminal.
        return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in message)

    def at(self, where: str) -> "InputError":
        """The same error with a place, unless it has one already."""
        return InputError(self.cause, self.remedy, self.where or where)


def quoted(text: object, width: int = 60) -> str:
    """Users' text, in quotes and short enough for a message."""
    shown = str(text)
    return f"'{shown if len(shown) <= width else shown[: width - 1] + '…'}'"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    if near := difflib.get_close_matches(name.lower()[:100], by_lower_case, n=1):
        return f"Did you mean {quoted(by_lower_case[near[0]])}?"
    if not choices:
        return "Remove it."
    return f"Choose from: {', '.join(choices[:30])}{', …' if len(choices) > 30 else '.'}"


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    return InputError(f"unknown {what} {quoted(name)}", suggestion(name, known))
