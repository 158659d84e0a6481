"""The commands and their flags. Each imports its work when run, so that --help is instant."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from ppmodels.errors import InputError
from ppmodels.version import __version__

app = typer.Typer(
    help="Parameter studies of predator–prey and other population models.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


class Notation(StrEnum):
    text = "text"
    latex = "latex"


def _number(flag: str, description: str) -> Any:
    # Taken as text, so that 1/3 and 0,5 mean what they mean in a file.
    return Option(flag, metavar="NUMBER", help=description)


ModelName = Annotated[
    str, Argument(metavar="MODEL", help="A built-in name, or a .yaml or .ode file.")
]
Scenario = Annotated[str | None, Option(metavar="NAME", help="One of the model's scenarios.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="A parameter or initial value; repeatable."),
]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ppmodels {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Make a ready study folder. No file is ever overwritten."""
    from ppmodels.cli.folders import make_study_folder

    make_study_folder(folder)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def run(context: typer.Context) -> None:
    """Run the workflow here. Any arguments go to Snakemake."""
    from ppmodels.cli.run import run_workflow

    raise typer.Exit(run_workflow(context.args))


@app.command()
def models(as_json: Json = False) -> None:
    """List the built-in models and their scenarios."""
    from ppmodels.cli import catalog, output

    output.emit(catalog.describe(), as_json, catalog.show)


@app.command()
def check(
    model: ModelName,
    scheme: Annotated[
        list[str] | None, Option(metavar="NAME", help="Repeatable; all by default.")
    ] = None,
    h: Annotated[
        str | None, _number("--h", "Judge this step size; find spurious fixed points.")
    ] = None,
    t_end: Annotated[
        str | None, _number("--t-end", "Find the limits for positivity and accuracy.")
    ] = None,
    tolerance: Annotated[
        str | None, _number("--tolerance", "The relative error allowed; 0.01.")
    ] = None,
    notation: Annotated[Notation | None, Option("--map", help="Print each one-step map.")] = None,
    scenario: Scenario = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find every equilibrium, and the step sizes that each scheme can be trusted at."""
    from ppmodels.cli import arguments, check, output

    numbers = arguments.positive_numbers(h=h, t_end=t_end, tolerance=tolerance)
    chosen = arguments.chosen_model(model, scenario, changes)
    output.emit(check.describe(chosen, scheme, notation, **numbers), as_json, check.show)


@app.command()
def scan(
    model: ModelName,
    vary: Annotated[str, Option(metavar="NAME=FROM:TO", help="The parameter and its range.")],
    scenario: Scenario = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find the Hopf, fold and branch points along one parameter."""
    from ppmodels.cli import arguments, output, scan

    chosen = arguments.chosen_model(model, scenario, changes)
    output.emit(scan.describe(chosen, *arguments.varied(vary)), as_json, scan.show)


@app.command()
def turing(
    model: ModelName,
    dx: Annotated[str | None, _number("--dx", "Judge a grid with this spacing.")] = None,
    dt: Annotated[str | None, _number("--dt", "Judge explicit Euler with this step.")] = None,
    nodes: Annotated[
        int | None, Option(min=3, max=2048, help="Count the modes of a square grid.")
    ] = None,
    scenario: Scenario = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find the waves that diffusion makes grow, and whether a grid can show them."""
    from ppmodels.cli import arguments, output, turing

    numbers = arguments.positive_numbers(dx=dx, dt=dt)
    chosen = arguments.chosen_model(model, scenario, changes)
    output.emit(turing.describe(chosen, nodes, **numbers), as_json, turing.show)


@app.command()
def convert(
    model: ModelName,
    output: Annotated[
        Path | None, Option("--output", "-o", help="A new file; else the screen.")
    ] = None,
) -> None:
    """Write an XPPAUT file, or any other model, as a YAML model file."""
    from ppmodels.cli.folders import write_model

    write_model(model, output)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name in Greek must not crash a Latin console
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="ppmodels")
    except InputError as error:
        print(f"ppmodels: {error}", file=sys.stderr)
        sys.exit(2)
