"""Numbers as people type them, and the schema types built on that."""

import math
import re
from numbers import Real
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from ppmodels.errors import InputError, quoted
from ppmodels.model.functions import FUNCTIONS, value_of
from ppmodels.model.parser import names_in, parse
from ppmodels.model.tokens import plain

_EXAMPLES = "Write a number such as 0.5, 1e-3 or 1/3."


def to_number(given: Any) -> float:
    """A finite number from a float, or from text such as '1e-3', '0,5', '1/3' or '2×10⁻³'."""
    if isinstance(given, Real) and not isinstance(given, bool):
        if math.isfinite(given):
            return float(given) + 0.0
        given = repr(float(given))
    if not isinstance(given, str):
        raise InputError(f"found {'nothing' if given is None else quoted(given)}", _EXAMPLES)
    if re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]{1,15})?", given):  # most numbers need no parser
        return float(given) + 0.0
    if re.fullmatch(r"[-+]?\.?(nan|inf|infinity)", given.strip().lower()):
        raise InputError(f"{quoted(given)} is not a finite number", _EXAMPLES)
    if re.search(r"[,;]\s+\S|\d:\d|\d\s+\d", given):
        remedy = "Write one number without spaces, or where several are allowed, a list: [1, 2]."
        raise InputError(f"{quoted(given)} is not one number", remedy)
    if names_in(given) - set(FUNCTIONS):
        raise InputError(f"{quoted(given)} is not a number", _EXAMPLES)
    return value_of(parse(given, {}).expression, {})


def _to_limit(given: Any) -> float | None:
    """A bound: None where there is none."""
    unlimited = given is None or re.fullmatch(
        r"[-+]?\.?(inf|infinity|∞)", plain(str(given)).lower()
    )
    return None if unlimited else to_number(given)


def _to_count(given: Any) -> int:
    value = to_number(given)
    if value != math.floor(value):
        raise InputError(f"{quoted(given)} is not a whole number", "Round it.")
    return int(value)


def positive(value: float) -> float:
    """The value, if it is above zero."""
    if value <= 0:
        raise InputError(f"{value:g} is not above zero", "Give a positive number.")
    return value


def _ordered(limits: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    lower, upper = limits
    if lower is not None and upper is not None and lower >= upper:
        raise InputError(f"[{lower:g}, {upper:g}] is empty", "Put the lower limit first.")
    return limits


Number = Annotated[float, BeforeValidator(to_number)]
Positive = Annotated[Number, AfterValidator(positive)]
Count = Annotated[int, BeforeValidator(_to_count)]
Interval = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
_Limit = Annotated[float | None, BeforeValidator(_to_limit)]
Bounds = Annotated[tuple[_Limit, _Limit], AfterValidator(_ordered)]
