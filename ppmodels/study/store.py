"""NetCDF files: written whole or not at all, and read only if they are what the plan expects."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ppmodels.analysis.datasets import FORMAT_VERSION
from ppmodels.errors import InputError
from ppmodels.files import atomic

_CHUNK_VALUES = 2**16


def storage(shape: tuple[int, ...], is_numeric: bool) -> dict[str, Any]:
    """Compression, which also detects damage, in chunks that are cheap to read one at a time."""
    if not is_numeric or math.prod(shape) < 256:
        return {}
    chunks = list(shape)
    for axis in range(len(chunks)):
        chunks[axis] = min(chunks[axis], max(1, _CHUNK_VALUES // math.prod(chunks[axis + 1 :])))
    return {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": tuple(chunks)}


def write_in_place(dataset: xr.Dataset, path: Path, fingerprint: str) -> None:
    """Write to a path that is already private."""
    encoding = {
        name: storage(values.shape, values.dtype.kind in "if") for name, values in dataset.variables.items()
    }
    dataset.assign_attrs(fingerprint=fingerprint).to_netcdf(path, engine="netcdf4", encoding=encoding)


def write(dataset: xr.Dataset, path: Path, fingerprint: str) -> None:
    with atomic(path) as partial:
        write_in_place(dataset, partial, fingerprint)


def open_result(path: str | Path) -> xr.Dataset:
    """Open a result of this or any earlier release, lazily."""
    try:
        dataset = xr.open_dataset(path, engine="netcdf4")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)})", _RECOMPUTE, str(path)) from None
    version = dataset.attrs.get("format_version")
    if version is None or version > FORMAT_VERSION:
        dataset.close()
        cause = "is not a result of ppmodels" if version is None else f"has the later format {version}"
        raise InputError(cause, "Check the path, or upgrade ppmodels.", str(path))
    return dataset


_RECOMPUTE = "If it is damaged, delete it and run the workflow again."


def verify(sources: Mapping[Path, str]) -> None:
    """Refuse input datasets that are damaged, or were made with other settings."""
    problems = []
    for path, expected in sources.items():
        if path.suffix == ".nc":
            try:
                with open_result(path) as dataset:
                    if dataset.attrs.get("fingerprint") != expected:
                        problems.append(f"{path} (made with other settings)")
            except InputError:
                problems.append(f"{path} (damaged)")
    if problems:
        listed = "".join(f"\n    {problem}" for problem in problems)
        raise InputError("some input cannot be used", f"Delete these files and run again:{listed}")
