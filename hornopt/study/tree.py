"""Nested plain data to and from HDF5. Mappings are groups, arrays and text lists are datasets, the rest attributes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import h5py
import numpy as np

from hornopt.arrays import Array

_CHUNK_BYTES = 1 << 16
# Longer text is a dataset, because an attribute is meant to be small.
_LONGEST_ATTRIBUTE = 200


@dataclass(frozen=True)
class Update:
    """Changes by path, which reach the file all together or not at all. Writing None removes what is there."""

    writes: Mapping[str, Any] = field(default_factory=dict)
    appends: Mapping[str, Array] = field(default_factory=dict)

    def under(self, prefix: str) -> Self:
        return type(self)(
            *({f"{prefix}/{path}": v for path, v in part.items()} for part in (self.writes, self.appends))
        )

    def apply(self, file: h5py.File) -> None:
        for path, value in self.writes.items():
            parent, _, name = path.rpartition("/")
            group = file
            for part in filter(None, parent.split("/")):
                group = _group(group, part)
            _write(group, name, value)
        for path, rows in self.appends.items():
            _append(file, path, rows)


def _group(parent: h5py.Group, name: str) -> h5py.Group:
    return parent[name] if name in parent else parent.create_group(name, track_order=True)


def _write(group: h5py.Group, name: str, value: Any) -> None:
    old = group.get(name)
    if (
        isinstance(value, np.ndarray)
        and isinstance(old, h5py.Dataset)
        and (old.shape, old.dtype) == (value.shape, value.dtype)
    ):
        old[...] = value  # in place, because HDF5 does not reuse the space of what it deletes
        return
    if isinstance(value, Mapping):
        inner = _group(group, name)
        for key in [*inner, *inner.attrs]:
            if key not in value:
                _write(inner, key, None)
        for key, item in value.items():
            _write(inner, key, item)
        return
    if isinstance(value, tuple | str) and (name in group.attrs or old is not None) and _item(group, name) == value:
        return
    if old is not None:
        del group[name]
    if isinstance(value, bool | int | float | np.generic) and type(group.attrs.get(name)) is type(np.array(value)[()]):
        group.attrs.modify(name, value)
        return
    if name in group.attrs:
        del group.attrs[name]
    if isinstance(value, np.ndarray):
        group[name] = value
    elif isinstance(value, tuple) or (isinstance(value, str) and len(value) > _LONGEST_ATTRIBUTE):
        group.create_dataset(name, data=np.array(value, object), dtype=h5py.string_dtype())
    elif value is not None:
        group.attrs[name] = value


def _append(file: h5py.File, path: str, rows: Array) -> None:
    if path not in file:
        each = rows.shape[1:]
        chunk = (max(1, _CHUNK_BYTES // max(rows[0].nbytes, 64)), *(max(n, 1) for n in each))
        file.create_dataset(path, (0, *each), rows.dtype, maxshape=(None, *(n or None for n in each)), chunks=chunk)
    dataset = file[path]
    dataset.resize(len(dataset) + len(rows), axis=0)
    if rows.size:
        dataset[-len(rows) :] = rows


def _item(group: h5py.Group, name: str) -> Any:
    if name in group.attrs:
        value = group.attrs[name]
        return value.item() if isinstance(value, np.generic) else value
    node = group[name]
    if isinstance(node, h5py.Group):
        return read_tree(node)
    if h5py.check_string_dtype(node.dtype):
        return tuple(node.asstr()[()]) if node.ndim else node.asstr()[()]
    return node[()]


def read_tree(group: h5py.Group, skip: tuple[str, ...] = ()) -> dict[str, Any]:
    """Everything in a group but the named members."""
    return {name: _item(group, name) for name in [*group.attrs, *group] if name not in skip}
