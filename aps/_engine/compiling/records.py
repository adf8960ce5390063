"""Keeps the kernels' state in NumPy records, whose fields a plain class declares."""

from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np

R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Records(Protocol[R_co]):
    """An array of records. An index gives one record, and a field's name gives the array of that
    field."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, at: int) -> R_co: ...
    @overload
    def __getitem__(self, at: str | slice) -> Any: ...
    def __setitem__(self, at: int | str | slice, values: Any) -> None: ...


def records(kind: type[R], count: int) -> Records[R]:
    """Return `count` records of zeros, with the `int` and `float` fields that `kind` declares."""
    fields = [(name, "f8" if t is float else "i8") for name, t in get_type_hints(kind).items()]
    return cast("Records[R]", np.zeros(count, np.dtype((np.record, fields), align=True)))


def record(kind: type[R]) -> R:
    """Return one record of zeros. A kernel gets it by reference, and so can change it."""
    return records(kind, 1)[0]


def as_record(params: R) -> R:
    """Return settings as a record that a kernel can read, so that changing their values needs no
    compiling."""
    copy = record(type(params))
    for name in get_type_hints(type(params)):
        setattr(copy, name, getattr(params, name))
    return copy
