"""Kernel state. A class declares its fields, and NumPy holds them as records."""

from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np

R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)


class Records(Protocol[R_co]):
    """By position, one record; by a field's name, that field of them all."""

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, at: int) -> R_co: ...
    @overload
    def __getitem__(self, at: str | slice) -> Any: ...
    def __setitem__(self, at: int | str | slice, values: Any) -> None: ...


def records(kind: type[R], count: int) -> Records[R]:
    """Zeroed, with the `int` and `float` fields that `kind` declares."""
    fields = [(name, "f8" if t is float else "i8") for name, t in get_type_hints(kind).items()]
    return cast("Records[R]", np.zeros(count, np.dtype((np.record, fields), align=True)))


def record(kind: type[R]) -> R:
    """A kernel gets it by reference."""
    return records(kind, 1)[0]


def as_record(params: R) -> R:
    """Parameters as a kernel can read them. Other values need no new compile."""
    copy = record(type(params))
    for name in get_type_hints(type(params)):
        setattr(copy, name, getattr(params, name))
    return copy
