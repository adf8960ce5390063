"""Turns JSON text into values and back. Numbers stay exact, and each error names its place."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from aps._model.errors import ErrorDetail, InputError, Place, shown, unknown
from aps._model.numbers import long_number

FORMAT = 1
_MOST_SUGGESTIONS = 200


class _ObjectWithRepeats(dict[str, Any]):
    """A JSON object in which the `repeated` keys were written more than once."""

    repeated: list[str]


class Document(NamedTuple):
    """The top-level object of a problem or a plan, without its format version."""

    data: dict[str, Any]
    errors: list[ErrorDetail]
    """These errors have been found so far, such as duplicate keys."""


def parse(text: str) -> Document:
    """Return the document in a text. Raise an `InputError` if the text is not a JSON object, or has
    an unknown format version."""
    seen_repeats = False

    def as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal seen_repeats
        if len(plain := dict(pairs)) == len(pairs):
            return plain
        seen_repeats = True
        marked = _ObjectWithRepeats(plain)
        marked.repeated = [key for key, count in Counter(k for k, _ in pairs).items() if count > 1]
        return marked

    try:
        data = json.loads(
            text,
            object_pairs_hook=as_object,
            parse_float=long_number,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else float(digits),
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: {_cause(text, error)}"
        ) from None
    if not isinstance(data, dict):
        raise InputError(f"the file must hold one JSON object, not {shown(data)}")
    _pop_version(data)
    return Document(data, list(_repeats(data, ())) if seen_repeats else [])


def document_in(data: object) -> Document:
    """Return the document in a user's dict, which is left unchanged."""
    if not isinstance(data, Mapping):
        advice = "; `json.loads` makes one of JSON text" if isinstance(data, str | bytes) else ""
        raise InputError(f"must be a dict, not {shown(data)}{advice}")
    try:
        copy = _copied(data)
    except RecursionError:
        raise InputError("it is nested too deeply, or contains itself") from None
    _pop_version(copy)
    return Document(copy, [])


def _copied(value: Any) -> Any:
    """Return a copy in which every mapping is a dict, and every tuple a list."""
    if type(value) in (str, int, float):
        return value
    if isinstance(value, Mapping):
        return {key: _copied(inner) for key, inner in value.items()}
    return [*map(_copied, value)] if isinstance(value, list | tuple) else value


def _pop_version(data: dict[str, Any]) -> None:
    """Take the format version out of a document, and raise `InputError` if it is not known."""
    version = data.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        message = f"unknown format version {shown(version)}; this release reads format {FORMAT}"
        raise InputError([ErrorDetail(("format",), message)])


def _cause(text: str, error: json.JSONDecodeError) -> str:
    """Return the cause of a syntax error, in words that say how to mend the common ones."""
    rest = text[error.pos :].strip()
    if not rest or (error.msg.startswith("Unterminated") and "\n" not in rest):
        return "the JSON ends too early; is the file truncated?"
    if rest[0] in "]}" and text[: error.pos].rstrip().endswith(","):
        return f"not valid JSON: remove the comma before {rest[0]!r}"
    if rest.startswith(("//", "/*", "#")):
        return "not valid JSON: it allows no comments"
    return f"not valid JSON: {error.msg.removesuffix(' at').lower()} at {rest[:20]!r}"


def _repeats(value: Any, place: Place) -> Iterator[ErrorDetail]:
    if isinstance(value, _ObjectWithRepeats):
        for key in value.repeated:
            yield ErrorDetail((*place, key), f"duplicate key {key!r}; only one could count")
    if isinstance(value, dict | list):
        for at, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _repeats(inner, (*place, at))


def known_keys(
    data: dict[str, Any], valid: Any, place: Place, errors: list[ErrorDetail]
) -> dict[str, Any]:
    """Return the entries whose keys are `valid` and whose values are not null. Each unknown key is
    added to `errors`."""
    for key in data:
        if key not in valid:
            errors.append(
                ErrorDetail(
                    (*place, key),
                    unknown("key", key, valid if len(errors) < _MOST_SUGGESTIONS else ()),
                    kind="unknown name",
                )
            )
    return {key: value for key, value in data.items() if key in valid and value is not None}


def _plain(value: Any) -> Any:
    """Return a date, a fraction or a record in a form that JSON can encode."""
    if isinstance(value, datetime):
        return value.isoformat(timespec="auto" if value.second or value.microsecond else "minutes")
    if isinstance(value, date | Fraction):
        return str(value)
    fields = stated_fields(value)
    if "dates" in fields:
        fields["dates"] = {str(day): shifts for day, shifts in fields["dates"].items()}
    return fields


def stated_fields(record: Any) -> dict[str, Any]:
    """Return a record's fields by name, without the fields that are at their default."""
    pairs = ((field, getattr(record, field.name)) for field in attrs.fields(type(record)))
    return {field.name: value for field, value in pairs if value != field.default}


compact = json.JSONEncoder(ensure_ascii=False, default=_plain).encode


def document(entries: dict[str, str | list[str]]) -> str:
    """Return the text of a file, given the JSON text of each top-level value. A value that is a
    list of texts gets a line for each of them."""

    def laid_out(value: str | list[str]) -> str:
        if isinstance(value, str):
            return value
        return "[\n    " + ",\n    ".join(value) + "\n  ]" if value else "[]"

    lines = [f'  "{key}": {laid_out(value)}' for key, value in entries.items()]
    return "{\n" + ",\n".join([f'  "format": {FORMAT}', *lines]) + "\n}\n"
