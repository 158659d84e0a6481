"""Finding and reading a model: a built-in name, a YAML file or an XPPAUT file."""

from functools import lru_cache
from os import PathLike
from pathlib import Path

from ppmodels.errors import InputError, quoted, suggestion
from ppmodels.model.build import build_model
from ppmodels.model.model import Model
from ppmodels.model.xppaut import parse_ode
from ppmodels.reading.document import parse_yaml
from ppmodels.reading.text import read_text, tidy

CATALOG = Path(__file__).with_name("catalog")


def built_in_names() -> list[str]:
    """The names of the models that ship with the package."""
    return sorted(path.stem for path in CATALOG.glob("*.yaml"))


def locate(source: str | PathLike[str], *folders: Path) -> Path:
    """The file of a model. A relative path is tried from here, then from each of `folders`."""
    if source in built_in_names():
        return CATALOG / f"{source}.yaml"
    try:
        for folder in (Path(), *folders):
            for spelling in (str(source), str(source).replace("\\", "/")):
                if (path := folder / Path(spelling).expanduser()).is_file():
                    return path
    except (OSError, ValueError, RuntimeError):
        pass  # not a usable path, which the message below says
    remedy = suggestion(str(source), built_in_names())
    cause = f"{quoted(source, 200)} is neither a built-in model nor a file"
    raise InputError(cause, "Check the path." if Path(source).suffix else remedy)


def load_model(source: str | PathLike[str]) -> Model:
    """Read a model: a built-in name, or the path of a YAML or XPPAUT (.ode) file."""
    path = locate(source)
    return _built(read_text(path), path).at()  # a copy, since the caller may keep it


@lru_cache(maxsize=32)
def _built(text: str, path: Path) -> Model:
    parse = parse_ode if path.suffix.lower() == ".ode" else parse_yaml
    title = "".join(filter(str.isprintable, path.stem)).strip() or "model"
    return build_model(parse(text, str(path)), title)


@lru_cache(maxsize=32)
def parse_model(text: str) -> Model:
    """Read a model from YAML text, such as the `model` attribute of a result."""
    return build_model(parse_yaml(tidy(text), "model"), "model")
