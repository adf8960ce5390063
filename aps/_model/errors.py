"""The errors that users see, and the warnings."""

import difflib
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

Place = tuple[str | int, ...]

_MOST_SHOWN = 200
_MOST_COMPARED = 5_000


class ErrorDetail(NamedTuple):
    """One thing wrong. `place` is the path to it; `subject` names the record it is in."""

    place: Place
    message: str
    subject: str = ""

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        where = path.removeprefix(".") + (f" ({self.subject})" if self.subject else "")
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """Bad input. `errors` holds one line for each fault, with its place and cause."""

    def __init__(self, faults: str | Iterable[ErrorDetail | str], source: str = "") -> None:
        given = [faults] if isinstance(faults, str) else faults
        self._faults = tuple(f if isinstance(f, ErrorDetail) else ErrorDetail((), f) for f in given)
        self._source = source
        self.errors = tuple(dict.fromkeys(str(fault) for fault in self._faults))
        super().__init__(self._faults, source)

    def __str__(self) -> str:
        prefix = f"{self._source}: " if self._source else ""
        if len(self.errors) == 1:
            return prefix + self.errors[0]
        lines = [f"{prefix}{len(self.errors)} errors", *self.errors[:_MOST_SHOWN]]
        if len(self.errors) > _MOST_SHOWN:
            lines.append(f"and {len(self.errors) - _MOST_SHOWN} more")
        return "\n  ".join(lines)


class InputWarning(UserWarning):
    """Input that was read, but perhaps not as its author meant."""


class InputNote(InputWarning):
    """Input that was left out, and could not have changed the plan."""


class ClusterLostError(ConnectionError):
    """The work cannot be done, since the scheduler or its last worker has gone."""


def shown(value: object) -> str:
    """A value as an error quotes it, cut short."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a number of over 60 digits"
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Say that `name` is not known, and which valid one is nearest."""
    names = {other.casefold(): other for other in islice(valid, _MOST_COMPARED)}
    message = f"unknown {kind} {shown(name)}"
    wanted = name[:100].strip().casefold() if isinstance(name, str) else shown(name)
    if nearest := difflib.get_close_matches(wanted, names, n=1, cutoff=0.5):
        return f"{message}; did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 12:
        return f"{message}; choose from {', '.join(map(repr, names.values()))}"
    return message
