"""The keys of a study config. config/README.md explains them."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from ppmodels.analysis import constants
from ppmodels.errors import InputError, quoted
from ppmodels.model.numbers import Count, Interval, Number, Positive
from ppmodels.model.tokens import as_name
from ppmodels.reading.schema import Section
from ppmodels.spatial.plan import Space
from ppmodels.study.grids import Coefficients, Grid, StepSizes, lower_case

MAX_NODES = 4096**2
MAX_STEPS = 10**10

_RESERVED_NAMES = r"logs|parts|published|(report|summary|published)\..*|con|nul|prn|aux|(com|lpt)\d"


def _safe_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w.-]{0,78}\w)?", name):
        remedy = (
            "Use up to 80 letters, digits, _ . and -, starting and ending with a letter or digit."
        )
        raise InputError(f"{quoted(name)} is not a safe name for a folder or file", remedy)
    return name


def _not_reserved(name: str) -> str:
    if re.fullmatch(_RESERVED_NAMES, name.lower()):
        raise InputError(f"the name {quoted(name)} is reserved", "Choose another.")
    return name


def _distinct_names(entries: dict[str, Any]) -> dict[str, Any]:
    seen: dict[str, str] = {}
    for name in entries:
        if seen.setdefault(name.casefold(), name) != name:
            cause = (
                f"{quoted(name)} and {quoted(seen[name.casefold()])} are one file on many systems"
            )
            raise InputError(cause, "Rename one of them.")
    return entries


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _switch(given: Any) -> Any:
    """A stage's settings from `true` (the defaults) or `false` (leave it out)."""
    if isinstance(given, str) and given.lower() in ("true", "yes", "on", "false", "no", "off"):
        return {} if given.lower() in ("true", "yes", "on") else None
    return given


def _plain_folder(path: str) -> str:
    if not path.strip() or not path.isprintable() or set(path) & set("{}"):
        raise InputError(
            f"{quoted(path)} cannot be the results folder", "Use a path without braces."
        )
    return path


SafeName = Annotated[str, AfterValidator(_safe_name)]
StudyName = Annotated[SafeName, AfterValidator(_not_reserved)]
Name = Annotated[str, AfterValidator(as_name)]
Names = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
Axes = Annotated[dict[Name, Grid], Field(min_length=1, max_length=2)]
Values = dict[Name, Number]
AsList = BeforeValidator(_as_list)
DistinctNames = AfterValidator(_distinct_names)
Keyword = BeforeValidator(lower_case)


class Orbits(Section):
    h: StepSizes | None = None
    start: Values = {}
    iterations: Annotated[Count, Field(ge=1000, le=10**8)] = constants.ITERATIONS
    schemes: Names | None = None


class Basins(Section):
    h: Annotated[StepSizes, Field(max_length=20)] | None = None
    points: Annotated[Count, Field(ge=2, le=2000)] = constants.BASIN_POINTS
    window: Annotated[dict[Name, Interval], Field(max_length=2)] = {}
    schemes: Names | None = None


class Map(Section):
    parameters: Axes
    set: Values = {}
    h: StepSizes | None = None
    schemes: Names | None = None


class Turing(Section):
    region: Axes | None = None


class SpaceSettings(Section):
    t_end: Positive
    nodes: Annotated[
        list[Annotated[Count, Field(ge=3)]], AsList, Field(min_length=1, max_length=2)
    ] = list(Space.nodes)
    dx: Positive | None = None
    dt: Positive | None = None
    solver: Annotated[Literal["etdrk4", "euler"], Keyword] = "etdrk4"
    boundary: Annotated[Literal["no-flux", "periodic"], Keyword] = "no-flux"
    start: Any = Space.start
    amplitude: Annotated[Number, Field(ge=0)] | None = None
    seed: Annotated[Count, Field(ge=0)] = Space.seed
    frames: Annotated[Count, Field(ge=2, le=2000)] = Space.frames
    animation: bool = False

    @field_validator("start")
    @classmethod
    def _start(cls, given: Any) -> Any:
        if isinstance(given, dict) and all(isinstance(text, str) for text in given.values()):
            return {as_name(state): text for state, text in given.items()}
        if lower_case(given) not in ("noise", "cosine"):
            remedy = "Give noise, cosine, or an expression for each state: {u: u + 0.1*cos(x)}."
            raise InputError(f"unknown start {quoted(given)}", remedy)
        return lower_case(given)

    @model_validator(mode="after")
    def _within_limits(self) -> "SpaceSettings":
        if self.nodes[0] * (self.nodes[1] if len(self.nodes) > 1 else 1) > MAX_NODES:
            raise InputError(f"there are more than {MAX_NODES:,} nodes", "Use fewer.")
        check_step_count(self.t_end, self.dt or self.t_end)
        if not 1e-50 < (self.dx or 1) < 1e50:
            raise InputError(f"dx = {self.dx:g} is out of range", "Rescale the model.")
        return self

    def space(self) -> Space:
        return Space.of(self.model_dump(exclude={"animation"}))


def check_step_count(t_end: float, h: float) -> None:
    if t_end / h > MAX_STEPS:
        cause = f"reaching t = {t_end:g} in steps of {h:g} takes more than {MAX_STEPS:.0e} steps"
        raise InputError(cause, "Use a larger step or an earlier end.")


class Study(Section):
    model: str
    scenarios: Names | None = None
    featured: Names | None = None
    set: Values = {}
    schemes: Names | None = None
    h: StepSizes | None = None
    t_end: Positive | None = None
    chunk: Annotated[Count, Field(ge=1)] = 64
    samples: Annotated[Count, Field(ge=2, le=100_001)] = constants.SAMPLES
    tolerance: Positive = constants.TOLERANCE
    orbits: Annotated[Orbits | None, BeforeValidator(_switch)] = None
    basins: Annotated[Basins | None, BeforeValidator(_switch)] = None
    maps: Annotated[dict[SafeName, Map], DistinctNames] = {}
    diffusion: dict[Name, Coefficients] = {}
    turing: Annotated[Turing | None, BeforeValidator(_switch)] = None
    space: SpaceSettings | None = None


class Style(Section):
    formats: Annotated[
        list[Annotated[Literal["png", "pdf", "svg"], Keyword]], AsList, Field(min_length=1)
    ] = ["png", "pdf"]
    width: Annotated[Number, Field(ge=3, le=20)] = 7.0  # inches
    dpi: Annotated[Count, Field(ge=50, le=1200)] = 300
    font_size: Annotated[Number, Field(ge=5, le=20)] = 8.0  # points


class Config(Section):
    studies: Annotated[dict[StudyName, Study], DistinctNames, Field(max_length=500)] = {}
    published: Annotated[list[str], AsList] = []
    figures: Style = Style()
    results: Annotated[str, AfterValidator(_plain_folder)] = "results"
