"""The keys of a model file."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from ppmodels.errors import InputError, quoted
from ppmodels.model.numbers import Bounds, Number
from ppmodels.model.tokens import as_name, plain
from ppmodels.reading.schema import Section

MAX_STATES = 30
MAX_PARAMETERS = 500
MAX_SCENARIOS = 200
BUILT_IN_SCHEMES = ("euler", "heun", "rk4", "abm4", "nsfd", "pesn", "nsrk4")


def state_of(key: str) -> str:
    """The state that a key names: N, N', dN/dt and N(0) all give N."""
    spelling = re.fullmatch(r"d ?(\w+) ?/ ?dt|(\w+) ?(?:['′’]|\(0\)|\(t\))", plain(key))
    return as_name(spelling[1] or spelling[2] if spelling else key)


def _one_line(text: str) -> str:
    line = " ".join(text.split())
    if not line or not line.isprintable() or len(line) > 300:
        raise InputError(f"{quoted(text)} cannot be shown", "Give 1 to 300 printable characters.")
    return line


def _expression(given: Any) -> Any:
    return repr(given) if isinstance(given, int | float) else given


Label = Annotated[str, AfterValidator(_one_line)]
Expression = Annotated[str, BeforeValidator(_expression)]


class SchemeFile(Section):
    rates: dict[str, Expression]
    denominator: Expression | None = None


class ModelFile(Section):
    title: Label | None = None
    source: Label | None = None
    equations: Annotated[dict[str, Expression], Field(min_length=1, max_length=MAX_STATES)]
    definitions: Annotated[dict[str, Expression], Field(max_length=MAX_PARAMETERS)] = {}
    parameters: Annotated[dict[str, Number], Field(max_length=MAX_PARAMETERS)] = {}
    initial: dict[str, Number] = {}
    bounds: dict[str, Bounds] = {}
    diffusion: dict[str, Expression] = {}
    scenarios: Annotated[
        dict[Label, dict[str, Number] | None], Field(max_length=MAX_SCENARIOS)
    ] = {}
    schemes: Annotated[dict[Label, SchemeFile], Field(max_length=20)] = {}
