"""Parameter studies of predator–prey and other population models.

The names in `__all__` are the whole public API; docs/python.md describes them.
"""

from typing import TYPE_CHECKING, Any

from ppmodels.version import __version__ as __version__

__all__ = [
    "InputError",
    "Model",
    "basins",
    "comparison",
    "consistency",
    "equilibria",
    "load_model",
    "open_result",
    "orbit_diagram",
    "pattern",
    "scan",
    "spurious_fixed_points",
    "stability_map",
    "trajectories",
    "turing",
]

if TYPE_CHECKING:
    from ppmodels.api import *  # noqa: F403


def __getattr__(name: str) -> Any:
    # Importing on first use keeps the command line and the workflow's jobs quick to start.
    if name not in __all__:
        raise AttributeError(f"module 'ppmodels' has no attribute {name!r}")
    import ppmodels.api

    return getattr(ppmodels.api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
