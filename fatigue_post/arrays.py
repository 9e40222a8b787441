"""The array types of the package, and the one conversion of users' data to them."""

from __future__ import annotations

import math
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import FatigueError

Number = TypeVar("Number", bound=np.generic)
Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def aligned(shape: tuple[int, ...], kind: type[Number]) -> NDArray[Number]:
    """An empty array that starts on a line of the cache, from which vector units load fastest."""
    count = math.prod(shape)
    size = np.dtype(kind).itemsize
    room = np.empty(count + 64 // size, kind)
    start = -room.ctypes.data % 64 // size
    return room[start : start + count].reshape(shape)


def as_floats(values: Any, what: str) -> Floats:
    """A contiguous float64 array from a list, a Series or any real array. Masked values become NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.where(np.ma.getmaskarray(values), np.nan, values.data)
        return np.asarray(values, dtype=np.float64, order="C")
    except FatigueError:
        raise
    except (TypeError, ValueError) as error:
        raise FatigueError(f"{what} must be an array of real numbers: {error}.") from error
