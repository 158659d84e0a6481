"""NetCDF at the level of the file, for jobs that have no need to import xarray."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4

from ppmodels.errors import InputError

_CHUNK_VALUES = 2**16


def storage(shape: tuple[int, ...], is_numeric: bool) -> dict[str, Any]:
    """Compression, which also detects damage, in chunks that are cheap to read one at a time."""
    if not is_numeric or math.prod(shape) < 256:
        return {}
    chunks = list(shape)
    for axis in range(len(chunks)):
        chunks[axis] = min(chunks[axis], max(1, _CHUNK_VALUES // math.prod(chunks[axis + 1 :])))
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": tuple(chunks)}


def verify(sources: Mapping[Path, str]) -> None:
    """Refuse input datasets that are damaged, or were made with other settings."""
    problems = []
    for path, expected in sources.items():
        if path.suffix == ".nc":
            try:
                with netCDF4.Dataset(path) as dataset:
                    if getattr(dataset, "fingerprint", None) != expected:
                        problems.append(f"{path} (made with other settings)")
            except (OSError, RuntimeError):
                problems.append(f"{path} (damaged)")
    if problems:
        listed = "".join(f"\n    {problem}" for problem in problems)
        raise InputError("some input cannot be used", f"Delete these files and run again:{listed}")
