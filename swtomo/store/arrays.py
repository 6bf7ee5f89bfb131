"""Datasets as zarr groups that xarray can open: one checksummed file for each variable."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr
import zarr
from zarr.codecs import BloscCodec, Crc32cCodec

_CODECS = (BloscCodec(cname="lz4", clevel=1, shuffle="shuffle"), Crc32cCodec())
# A chunk that is all fill must still exist.
_CONFIG: Any = {"write_empty_chunks": True}


def write_dataset(group: zarr.Group, dataset: xr.Dataset) -> None:
    """A variable with `encoding["chunks"]` becomes one shard, whose chunks can be read alone."""
    for name, variable in dataset.variables.items():
        values = np.asarray(variable.values)
        if values.dtype.kind in "OUT":
            values = values.astype(np.dtypes.StringDType())
        whole = tuple(max(size, 1) for size in values.shape)
        chunks = tuple(map(min, variable.encoding.get("chunks") or whole, whole))
        shard = tuple(-(-size // chunk) * chunk for size, chunk in zip(whole, chunks, strict=True))
        array = group.create_array(
            str(name),
            shape=values.shape,
            dtype=str if values.dtype.kind == "T" else values.dtype,
            chunks=chunks,
            shards=shard if chunks != whole else None,
            chunk_key_encoding={"name": "default", "separator": "."},
            compressors=_CODECS if variable.encoding.get("compressors", True) else _CODECS[1:],
            dimension_names=[str(dimension) for dimension in variable.dims],
            attributes=plain(variable.attrs),
            config=_CONFIG,
        )
        array[...] = values


def describe(dataset: xr.Dataset) -> dict[str, Any]:
    """The group's attributes. Naming the variables saves readers a listing."""
    names = {
        "variables": list(dataset.variables),
        "coordinates": " ".join(map(str, dataset.coords)),
    }
    return plain(dataset.attrs) | names


def read_dataset(
    group: zarr.Group, variables: Iterable[str] | None, selection: Mapping[str, slice]
) -> xr.Dataset:
    attributes: dict[str, Any] = dict(group.attrs)
    names, coordinates = attributes.pop("variables"), attributes.pop("coordinates").split()
    arrays = {name: _read_variable(group, name, selection) for name in variables or names}
    return xr.Dataset(arrays, attrs=attributes).set_coords(set(coordinates) & set(arrays))


def open_dataset(group: zarr.Group) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore"):
        dataset = xr.open_zarr(
            group.store, group=group.path, consolidated=False, decode_timedelta=False
        )
    dataset.attrs.pop("variables")
    return dataset


def plain(value: Any) -> Any:
    """Attributes as JSON holds them."""
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _read_variable(group: zarr.Group, name: str, selection: Mapping[str, slice]) -> xr.Variable:
    array: Any = group[name]
    dimensions = array.metadata.dimension_names or ()
    values = np.asarray(array[tuple(selection.get(d, slice(None)) for d in dimensions)])
    if values.dtype.kind == "T":
        values = values.astype(object)
    return xr.Variable(dimensions, values, dict(array.attrs))
