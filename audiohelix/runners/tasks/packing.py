"""A task's result as bytes, without pickle: a JSON tree, and then the bytes of its arrays.

It holds plain values, paths, arrays, lists, tuples, sets, dicts, named tuples and dataclasses.
"""

import dataclasses
import json
import math
import struct
import sys
from collections.abc import Callable
from functools import partial, reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

_TREE_SIZE = struct.Struct("<Q")
_PLAIN = (type(None), bool, int, float, str)
_COLLECTIONS: dict[str, type] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


def pack(value: object) -> bytes:
    buffers: list[Any] = []
    tree = json.dumps(_tree(value, buffers), separators=(",", ":")).encode()
    return b"".join([_TREE_SIZE.pack(len(tree)), tree, *buffers])


def unpack(packed: bytes | memoryview) -> Any:
    """Builds only the kinds that `pack` takes, and imports nothing."""
    rest = memoryview(packed)

    def take(size: int) -> memoryview:
        nonlocal rest
        taken, rest = rest[:size], rest[size:]
        return taken

    return _build(take, json.loads(bytes(take(*_TREE_SIZE.unpack(take(_TREE_SIZE.size))))))


def _build(take: Callable[[int], memoryview], node: Any) -> Any:
    # Not nested in `unpack`: a function that calls itself would keep the bytes until the collector comes.
    build = partial(_build, take)
    match node:
        case ["array", description, shape]:
            dtype = descr_to_dtype(build(description))
            return np.frombuffer(take(math.prod(shape) * dtype.itemsize), dtype).reshape(shape).copy()
        case ["scalar", array]:
            return build(array)[()]
        case ["dtype", description]:
            return descr_to_dtype(build(description))
        case ["bytes", size]:
            return bytes(take(size))
        case ["path", text]:
            return Path(text)
        case ["dict", pairs]:
            return {build(key): build(value) for key, value in pairs}
        case ["record", module, name, fields]:
            return _record_type(module, name)(**{key: build(value) for key, value in fields.items()})
        case [kind, members]:
            return _COLLECTIONS[kind](map(build, members))
    return node


def _tree(value: Any, buffers: list[Any]) -> Any:
    kind = type(value)
    if kind in _PLAIN:
        return value
    if kind in _COLLECTIONS.values():
        return [kind.__name__, [_tree(member, buffers) for member in value]]
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        buffers.append(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
        return ["array", _tree(dtype_to_descr(value.dtype), buffers), value.shape]
    if isinstance(value, np.generic):
        return ["scalar", _tree(np.asarray(value), buffers)]
    if isinstance(value, np.dtype):
        return ["dtype", _tree(dtype_to_descr(value), buffers)]
    if isinstance(value, bytes):
        buffers.append(value)
        return ["bytes", len(value)]
    if isinstance(value, Path):
        return ["path", str(value)]
    if isinstance(value, dict):
        return ["dict", [[_tree(key, buffers), _tree(member, buffers)] for key, member in value.items()]]
    if (names := _field_names(kind)) is not None:
        fields = {name: _tree(getattr(value, name), buffers) for name in names}
        return ["record", kind.__module__, kind.__qualname__, fields]
    raise TypeError(f"A task cannot return a {kind.__name__}. Use arrays, plain values and dataclasses.")


def _field_names(kind: Any) -> list[str] | None:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.init]
    return list(kind._fields) if issubclass(kind, tuple) and hasattr(kind, "_fields") else None


def _record_type(module: str, name: str) -> Any:
    kind: Any = reduce(getattr, name.split("."), sys.modules[module])
    if not isinstance(kind, type) or _field_names(kind) is None:
        raise ValueError(f"{module}.{name} is no record.")
    return kind
