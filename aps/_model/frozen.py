"""Converters that make a record's containers immutable.

They pass on any value that they do not understand, so that validation can report every error at
once.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn


class FrozenDict(dict[Any, Any]):
    """A dict that hashes, pickles and cannot be changed."""

    __slots__ = ()

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("records are frozen; build a changed copy with attrs.evolve")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


EMPTY = FrozenDict()


def frozen_map(values: Any, convert: Callable[[Any], Any] = lambda value: value) -> Any:
    """Return a mapping as a `FrozenDict`, with each value converted. None gives an empty one."""
    if values is None or values is EMPTY:
        return EMPTY
    if not isinstance(values, dict | Mapping):
        return values
    return FrozenDict({key: convert(value) for key, value in values.items()})


def frozen_list(values: Any, convert: Callable[[Any], Any] | None = None) -> Any:
    """Return an iterable as a tuple, with each value converted. None gives an empty one."""
    if values is None:
        return ()
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        return values
    return tuple(values if convert is None else map(convert, values))
