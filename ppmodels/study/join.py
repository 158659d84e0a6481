"""Joining parts into one NetCDF file, a slab at a time, so that memory does not grow with it."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from ppmodels.analysis.constants import ABSENT
from ppmodels.errors import InputError
from ppmodels.files import atomic
from ppmodels.study.netcdf import storage
from ppmodels.study.running import Task

_SLAB_VALUES = 2**21


def _layout(
    parts: Sequence[Path], along: Sequence[str]
) -> tuple[dict[str, int], list[dict[str, int]]]:
    """The sizes of the whole, and each part's offsets: by its labels, or else by its place."""
    sizes: dict[str, int] = {}
    positions: dict[str, dict[Any, int]] = {dim: {} for dim in along}
    offsets = []
    for number, path in enumerate(parts):
        with netCDF4.Dataset(path) as part:
            offset = {}
            for dim, known in positions.items():
                labels = part[dim][:].tolist() if dim in part.variables else [number]
                for label in labels:
                    known.setdefault(label, len(known))
                offset[dim] = known[labels[0]]
            offsets.append(offset)
            for name, dim in part.dimensions.items():
                sizes[name] = max(sizes.get(name, 0), len(dim))
    return sizes | {dim: len(known) for dim, known in positions.items()}, offsets


def _slabs(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    steps = [max(1, _SLAB_VALUES // math.prod(shape[axis + 1 :])) for axis in range(len(shape))]
    cuts = (
        [slice(i, min(i + step, size)) for i in range(0, size, step)]
        for size, step in zip(shape, steps)
    )
    return itertools.product(*cuts)


def _copy(source: Any, target: Any, offset: Mapping[str, int]) -> None:
    """Copy one variable of a part; where another part is larger, the rest keeps its padding."""
    for slab in _slabs(source.shape):
        shifts = [offset.get(dim, 0) for dim in source.dimensions]
        values = source[slab]
        place = [slice(cut.start + shift, cut.stop + shift) for cut, shift in zip(slab, shifts)]
        # Integers have no fill value, so that they stay integers.
        if np.dtype(source.dtype).kind == "i":
            missing = [
                0 if dim in offset or cut.stop < own else whole - own
                for dim, cut, own, whole in zip(source.dimensions, slab, source.shape, target.shape)
            ]
            values = np.pad(values, [(0, count) for count in missing], constant_values=ABSENT)
            place = [slice(cut.start, cut.stop + count) for cut, count in zip(place, missing)]
        target[tuple(place)] = values


def join(task: Task) -> None:
    """Write a task's parts as its dataset."""
    with atomic(task.outputs[0]) as partial:
        join_in_place(task, partial)


def join_in_place(task: Task, path: Path) -> None:
    """Join to a path that is already private."""
    parts, spec = task.inputs, task.spec
    with netCDF4.Dataset(parts[0]) as first:
        along = spec.get("along") or first["regime"].dimensions[:1]  # a map is cut into rows
        settings = json.loads(first.settings) | {k: spec[k] for k in ("schemes", "h") if k in spec}
    attributes = {
        "settings": json.dumps(settings, ensure_ascii=False),
        "fingerprint": task.fingerprint,
    }
    sizes, offsets = _layout(parts, along)
    with netCDF4.Dataset(path, "w") as whole:
        for name, size in sizes.items():
            whole.createDimension(name, size)
        for number, (file, offset) in enumerate(zip(parts, offsets)):
            with netCDF4.Dataset(file) as part:
                part.set_auto_mask(False)
                if number == 0:
                    whole.setncatts(part.__dict__ | attributes)
                for name, source in part.variables.items():
                    if number == 0:
                        _create(whole, name, source)
                    if number == 0 or offset.keys() & set(source.dimensions):
                        try:
                            _copy(source, whole[name], offset)
                        except RuntimeError:
                            _blame_if_unreadable(file, source)
                            raise


def _create(whole: Any, name: str, source: Any) -> None:
    described = source.__dict__
    shape = tuple(len(whole.dimensions[dim]) for dim in source.dimensions)
    options = storage(shape, source.dtype is not str)
    created = whole.createVariable(
        name,
        source.dtype,
        source.dimensions,
        fill_value=described.pop("_FillValue", None),
        **options,
    )
    created.setncatts(described)
    created.set_var_chunk_cache(size=8 * _SLAB_VALUES)


def _blame_if_unreadable(file: Path, source: Any) -> None:
    """HDF5 reports a damaged input and a full disk in the same words, so read again to tell."""
    try:
        for slab in _slabs(source.shape):
            source[slab]
    except RuntimeError:
        raise InputError("is damaged", "Delete it and run again.", str(file)) from None
