"""Python's values as the extension takes them, and its arrays as callers get them."""

import importlib
import operator
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._errors import InputError

PathOrText: TypeAlias = str | os.PathLike[str]
Inputs: TypeAlias = Mapping[str, Any]
Params: TypeAlias = Mapping[str, int]
Given: TypeAlias = tuple[list[tuple[str, int]], dict[str, Any]]

DTYPES = {
    "i8": "int8",
    "i16": "int16",
    "i32": "int32",
    "i64": "int64",
    "f32": "float32",
    "f64": "float64",
}

_STORED_WIDER = {"u8": "uint8", "u16": "uint16", "u32": "uint32", "f16": "float16"}

_NEGATIVE_ZERO = re.compile(r"\s*-0+(\.0*)?([eE][-+]?\d+)?\s*")


@dataclass(frozen=True)
class Complex:
    """An exact number whose imaginary part is not zero. `complex(z)` rounds it."""

    real: int | Fraction
    imag: int | Fraction

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)


def path_and_text(source: PathOrText, name: str) -> tuple[str, str | None]:
    """A string of several lines is the text itself, which messages call `name`."""
    if isinstance(source, str) and "\n" in source:
        return name, source
    return os.fspath(source), None


def open_source(source: PathOrText, flags: Mapping[str, Any]) -> _native.Source:
    path, text = path_and_text(source, "<source>")
    texts = {} if text is None else {path: text}
    return _native.Source(path, texts, {"max_bytes": flags.get("max_bytes")})


def given(params: Params | None, inputs: Inputs | None) -> Given:
    """Parameters and inputs. A string or a path is read as the command reads `-i`."""
    arrays = {
        name: os.fspath(value)
        if isinstance(value, str | os.PathLike)
        else (*_array(value, name), *labels(value))
        for name, value in (inputs or {}).items()
    }
    return [(name, _size(value, name)) for name, value in (params or {}).items()], arrays


def labels(table: Any) -> tuple[list[str] | None, list[str] | None]:
    """The names of the rows and the columns of a data frame, or of a matrix of Biopython's."""
    if _is_frame(table):
        return [*map(str, table.index)], [*map(str, table.columns)]
    if isinstance(table, np.ndarray) and (letters := getattr(table, "alphabet", None)):
        return [*map(str, letters)], [*map(str, letters)]
    return None, None


def _is_frame(value: Any) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def argument(value: Any, name: str) -> object:
    """An operand or an option of a task."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {key: argument(item, key) for key, item in value.items()}
    if name == "mesh":
        return "x".join(map(str, value))
    if isinstance(value, list | tuple) and (
        name == "stuck" or any(isinstance(item, str) for item in value)
    ):
        return [argument(item, f"{name}[{at}]") for at, item in enumerate(value)]
    return _array(value, name)


def output(value: Any, domain: str | None) -> Any:
    """Machine words stay in NumPy arrays, and exact numbers go into nested lists."""
    if isinstance(value, dict):
        return {name: output(item, domain) for name, item in value.items()}
    if isinstance(value, list):
        return [output(item, domain) for item in value]
    if not isinstance(value, tuple):
        return value
    value, declared = value
    if dtype := _dtype(declared or domain):
        return value.astype(dtype, copy=False)[()]
    if value.size and isinstance(value.flat[0], float):
        return value.astype(float, copy=False)[()]
    return value.tolist()


def _dtype(name: str | None) -> Any:
    """NumPy's type for a machine type. It has `bf16` only with the package `ml_dtypes`."""
    if name != "bf16":
        return (DTYPES | _STORED_WIDER).get(name or "")
    with suppress(ImportError):
        return importlib.import_module("ml_dtypes").bfloat16
    return "float32"


def _size(value: Any, name: str) -> int:
    if hasattr(value, "__index__") and -(2**63) <= operator.index(value) < 2**63:
        return operator.index(value)
    raise InputError(f"the parameter `{name}` must be an integer of 64 bits")


def _array(value: Any, name: str) -> tuple[tuple[int, ...], np.ndarray[Any, Any]]:
    if _is_masked(value):
        raise InputError(f"`{name}` has masked entries; fill them first")
    if _is_frame(value) and len(set(value.dtypes)) > 1:
        # The type that holds both integers and floats is the double.
        value = value.astype(object)
    # Left to itself, NumPy would round the long integers of a list to doubles.
    array = np.asarray(value, dtype=None if hasattr(value, "__array__") else object)
    if array.dtype.name == "bfloat16":
        array = array.astype("float32")
    for dtype in DTYPES.values():
        # It also calls the cast of a uint64 to a double safe.
        if np.can_cast(array.dtype, dtype) and (array.dtype.kind == "f") == ("float" in dtype):
            return array.shape, np.require(array, dtype, ["C", "A"]).reshape(-1)
    if array.dtype.kind in "mM":
        raise InputError(f"`{name}` holds times, which are no numbers")
    return array.shape, np.array([_number(item, name) for item in array.flat], dtype=object)


def _is_masked(value: Any) -> bool:
    nested = (list, tuple, np.ma.MaskedArray)
    if isinstance(value, list | tuple):
        return any(_is_masked(item) for item in value if isinstance(item, nested))
    return bool(np.ma.is_masked(value))


def _number(item: Any, name: str) -> object:
    if isinstance(item, np.generic):
        item = item.item()
    if isinstance(item, Decimal) and not (item and item.is_finite()):
        return float(item)
    if isinstance(item, str) and _NEGATIVE_ZERO.fullmatch(item):
        return -0.0
    if isinstance(item, int | float | complex | Complex | str):
        return item
    if hasattr(item, "as_integer_ratio") and hasattr(item, "imag"):
        return item
    if isinstance(item, list | tuple | np.ndarray):
        raise InputError(f"the rows of `{name}` differ in length")
    # The rationals of SymPy and of FLINT.
    with suppress(AttributeError, TypeError):
        return Fraction(operator.index(item.numerator), operator.index(item.denominator))
    raise InputError(
        f"`{name}` holds {item!r}, which is no number: give integers, fractions or floats"
    )
