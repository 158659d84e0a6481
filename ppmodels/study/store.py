"""Datasets to and from NetCDF files, which appear whole or not at all."""

from pathlib import Path

import xarray as xr

from ppmodels.analysis.constants import FORMAT_VERSION
from ppmodels.errors import InputError
from ppmodels.files import atomic
from ppmodels.study.netcdf import storage


def write_in_place(dataset: xr.Dataset, path: Path, fingerprint: str) -> None:
    """Write to a path that is already private."""
    encoding = {
        name: storage(values.shape, values.dtype.kind in "if")
        for name, values in dataset.variables.items()
    }
    dataset.assign_attrs(fingerprint=fingerprint).to_netcdf(
        path, engine="netcdf4", encoding=encoding
    )


def write(dataset: xr.Dataset, path: Path, fingerprint: str) -> None:
    with atomic(path) as partial:
        write_in_place(dataset, partial, fingerprint)


def open_result(path: str | Path) -> xr.Dataset:
    """Open a result of this or any earlier release, lazily."""
    try:
        dataset = xr.open_dataset(path, engine="netcdf4")
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read ({getattr(error, 'strerror', error)})",
            "If it is damaged, delete it and run again.",
            str(path),
        ) from None
    version = dataset.attrs.get("format_version")
    if version is None or version > FORMAT_VERSION:
        dataset.close()
        cause = (
            "is not a result of ppmodels" if version is None else f"has the later format {version}"
        )
        raise InputError(cause, "Check the path, or upgrade ppmodels.", str(path))
    return dataset
