"""The exceptions and warnings that users see, and the wording that their messages share."""

import difflib
from collections.abc import Iterable
from itertools import islice
from typing import Any, Literal, NamedTuple, Self

from aps._model.notices import Notice, NoticeKind

Place = tuple[str | int, ...]
RefusalKind = Literal["invalid", "infeasible", "not found"]
ErrorKind = RefusalKind | Literal["missing", "unknown name", "cycle"]
"""The kinds "missing", "unknown name" and "cycle" are special cases of "invalid". The reader of
tables uses them to trace an error back to the right cell."""

_MOST_SHOWN = 200
_MOST_COMPARED = 5_000


class Complaint(str):
    """An error's message that quotes the wrong value. Its `cause` leaves that value out, so the
    errors of several values that are wrong in one way have equal causes."""

    cause: str

    def __new__(cls, text: str, cause: str) -> Self:
        message = super().__new__(cls, text)
        message.cause = cause
        return message

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (str(self), self.cause)


def complaint(subject: object, cause: str) -> Complaint:
    """Return the message that consists of the `subject` and then the `cause`."""
    return Complaint(f"{subject} {cause}", cause)


class ErrorLine(str):
    """One error in the input. It is an ordinary string, which also has its parts as data.

    Attributes:
        path: The keys and indices that lead to the wrong value, such as ("orders", 3, "due"). It is
            empty if the error concerns the input as a whole.
        cause: What is wrong, without the place.
    """

    path: Place
    cause: str

    def __new__(cls, text: str, path: Place, cause: str) -> Self:
        line = super().__new__(cls, text)
        line.path, line.cause = path, cause
        return line

    def __reduce__(self) -> tuple[type[Self], tuple[str, Place, str]]:
        return type(self), (str(self), self.path, self.cause)


class ErrorDetail(NamedTuple):
    """One error in the input.

    `place` is the path to the wrong value, such as ("orders", 3, "due"). `subject` names the record
    that contains it, such as "order 'A-1'". If there are `words`, the message names the place with
    them, as it does for the cell of a table.
    """

    place: Place
    message: str
    subject: str = ""
    kind: ErrorKind = "invalid"
    words: str | None = None

    def __str__(self) -> str:
        where = path_text(self.place) if self.words is None else self.words
        where += f" ({self.subject})" if self.subject else ""
        return f"{where}: {self.message}" if where else self.message

    def line(self) -> ErrorLine:
        path = tuple(key if isinstance(key, str | int) else str(key) for key in self.place)
        return ErrorLine(str(self), path, str(self.message))


class NamedPlace(str):
    """The words with which a message names a place in a file, together with its `path`."""

    path: Place

    def __new__(cls, words: str, path: Place) -> Self:
        place = super().__new__(cls, words)
        place.path = path
        return place

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.path)


def path_text(place: Place) -> str:
    """Return a path as it is written in a message, such as "orders[3].due"."""
    parts = (f"[{key}]" if isinstance(key, int) else f".{key}" for key in place)
    return "".join(parts).removeprefix(".")


def error_at(where: str, message: str) -> ErrorDetail:
    """Return the error at a place that is given in words, with its path if it is a `NamedPlace`."""
    return ErrorDetail(getattr(where, "path", ()), message, words=str(where))


class InputError(ValueError):
    """The input is wrong, or no plan could be made for it.

    `errors` has one line for each error, with its place and its cause. Each line is a string that
    also has the place as a `path`, such as ("orders", 3, "due"), and the `cause` alone. `kind` is
    one of:

    - "invalid": the input cannot be read, or breaks a rule of the model.
    - "infeasible": it is proved that no plan satisfies the input, for instance because two pins
      collide. If orders compete for stock, the proof assumes the allocation that the message names.
    - "not found": no plan was found, but one may exist.
    """

    def __init__(self, faults: str | Iterable[ErrorDetail | str], source: str = "") -> None:
        # Callers may pass `faults` by name, so it keeps the name that release 0.1.0 gave it.
        given = [faults] if isinstance(faults, str) else faults
        self._details = tuple(
            error if isinstance(error, ErrorDetail) else ErrorDetail((), error) for error in given
        )
        self._source = source
        self.errors = tuple(dict.fromkeys(detail.line() for detail in self._details))
        super().__init__(self._details, source)

    @property
    def kind(self) -> RefusalKind:
        """Why the input was refused: "invalid", "infeasible" or "not found"."""
        kinds = {detail.kind for detail in self._details}
        if "infeasible" in kinds:
            return "infeasible"
        return "not found" if "not found" in kinds else "invalid"

    def _lines(self) -> list[str]:
        """Return the lines of the message. Several errors have a heading that counts them."""
        prefix = f"{self._source}: " if self._source else ""
        if len(self.errors) == 1:
            (only,) = self.errors
            return [ErrorLine(prefix + only, only.path, only.cause)]
        lines = [f"{prefix}{len(self.errors)} errors", *self.errors[:_MOST_SHOWN]]
        if len(self.errors) > _MOST_SHOWN:
            lines.append(f"and {len(self.errors) - _MOST_SHOWN} more")
        return lines

    def __str__(self) -> str:
        return "\n  ".join(self._lines())

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class InputWarning(UserWarning):
    """The input was read, but perhaps not as its author meant. `kind` is one of:

    - "reading": the reader had to guess, or did not use something that could change the plan.
    - "left out": the reader did not use something that could not have changed the plan.
    - "doubtful data": the problem is valid, but probably not what was meant. `read` makes these
      checks on tables. In other files it checks only the families of changeovers, the loads of
      batch machines and the down time of tanks, so call `inspect` for the rest.
    """

    @property
    def kind(self) -> NoticeKind:
        """What the warning is about: "reading", "left out" or "doubtful data"."""
        return self.args[0].kind if self.args and isinstance(self.args[0], Notice) else "reading"


class InputNote(InputWarning):
    """A part of the input was left out, but it could not have changed the plan."""


class ClusterLostError(ConnectionError):
    """The work cannot be done, because the cluster's scheduler or its last worker has gone."""


def shown(value: object) -> str:
    """Return a value as an error message quotes it, cut short if it is long."""
    if isinstance(value, int) and abs(value) > 10**60:
        return "a number of over 60 digits"
    text = repr(value)
    return text if len(text) <= 70 else text[:67] + "..."


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """Return a message that `name` is not known, with the nearest of the `valid` names if one is
    near, or else with all of them if they are few."""
    names = {choice.casefold(): choice for choice in islice(valid, _MOST_COMPARED)}
    message = f"unknown {kind} {shown(name)}"
    wanted = name[:100].strip().casefold() if isinstance(name, str) else shown(name)
    if nearest := difflib.get_close_matches(wanted, names, n=1, cutoff=0.5):
        return f"{message}; did you mean {names[nearest[0]]!r}?"
    if 0 < len(names) <= 20:
        return f"{message}; choose from {', '.join(map(repr, names.values()))}"
    return message
