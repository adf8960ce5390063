"""Makes the JSON Schema of a problem from the records' fields, types and docstrings."""

import inspect
import re
from collections.abc import Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs

from aps._formats.json_text import FORMAT
from aps._model.dates import SHIFT
from aps._model.numbers import UNITS_IN_AN_HOUR
from aps._model.problem import Problem

Schema = dict[str, Any]

_NUMBER = r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?(/\d+)?"
_DATE = r"\d{4}-\d\d-\d\d"
_ENTRY = re.compile(r"^    (\w+): (.*(?:\n {8}.*)*)", re.MULTILINE)
"""This matches an entry under "Attributes:" in a docstring."""
_PLAIN: dict[Any, Schema] = {
    str: {"type": "string", "pattern": r"\S"},
    bool: {"type": "boolean"},
    NoneType: {"type": "null"},
}


def problem_schema() -> Schema:
    """Return the schema. Each record and each kind of value is defined once, under "$defs"."""
    definitions = _value_definitions()
    problem = _record(Problem, definitions)
    version = {"description": "The version of the file format.", "enum": [FORMAT, str(FORMAT)]}
    problem["properties"] = {"format": version, **problem["properties"]}
    draft = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": draft, **problem, "$defs": definitions}


def _value_definitions() -> dict[str, Schema]:
    """Return the schema of each kind of value, by the name that `converters.py` gives it."""
    # A pattern has no flag for ignoring case, so each letter is listed in both cases.
    units = "|".join(
        "".join(f"[{c}{c.upper()}]" for c in unit) for unit in UNITS_IN_AN_HOUR if unit
    )
    number, duration, moment = _NUMBER, rf"{_NUMBER}\s*({units})?\.?", rf"{_DATE}(.\d.*)?"

    either = ["number", "string"]

    def text(description: str, *patterns: str) -> Schema:
        pattern = rf"^\s*({'|'.join(patterns)})\s*$"
        return {"description": description, "type": "string", "pattern": pattern}

    def figure(description: str, *patterns: str) -> Schema:
        return {**text(description, *patterns), "type": either, "minimum": 0}

    return {
        "number": figure('A number, or a fraction such as "1/137".', number),
        "signed": {**text("A number, which may be negative.", f"-?{number}"), "type": either},
        "label": {"description": "Any text.", "type": "string"},
        "duration": figure('Hours, or text such as "18 min".', duration),
        "moment": figure("Hours from time 0, or a local date and time.", duration, moment),
        "due": figure("Days from time 0, or a local date and time.", number, moment),
        "date": text('A date such as "2027-03-08".', _DATE),
        "start": text('A local date and time such as "2027-03-01T06:00".', moment),
        "shift": text('A shift such as "08:00-17:00".', SHIFT.pattern.replace(r"\u2013", "\u2013")),
        "span": {"type": "array", "items": _reference("moment"), "minItems": 2, "maxItems": 2},
    }


def _reference(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def _record(kind: type, definitions: dict[str, Schema]) -> Schema:
    """Return a record's schema. A field that has a default may also be null, which stands for that
    default."""
    text = inspect.getdoc(kind) or ""
    described = {name: " ".join(words.split()) for name, words in _ENTRY.findall(text)}
    properties, required = {}, []
    for field in attrs.fields(kind):
        hints = get_type_hints(field.converter, include_extras=True) if field.converter else {}
        options = _options(next(iter(hints.values()), field.type))
        options = [option for option in options if option is not NoneType]
        if field.default is attrs.NOTHING:
            required.append(field.name)
        else:
            options.append(NoneType)
        description = described.get(field.name, "")
        properties[field.name] = {"description": description, **_any_of(options, definitions)}
    return {
        "title": kind.__name__,
        "description": text.partition("\n")[0],
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": False,
    }


def _options(annotation: Any) -> list[Any]:
    """Return the members of a union, or else the one type."""
    return [*get_args(annotation)] if get_origin(annotation) in (Union, UnionType) else [annotation]


def _any_of(options: list[Any], definitions: dict[str, Schema]) -> Schema:
    schemas = [_schema_of(option, definitions) for option in options]
    return schemas[0] if len(schemas) == 1 else {"anyOf": schemas}


def _schema_of(annotation: Any, definitions: dict[str, Schema]) -> Schema:
    """Return the schema of a type that is no union. A record is added to the `definitions`."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _reference(annotation.__metadata__[0])
    if origin is Literal:
        return {"enum": [*get_args(annotation)]}
    if origin is not None:
        inner = _any_of(_options(get_args(annotation)[-1]), definitions)
        if origin is Mapping:
            return {"type": "object", "additionalProperties": inner}
        return {"type": "array", "items": inner}
    if not attrs.has(annotation):
        return dict(_PLAIN[annotation])
    if annotation.__name__ not in definitions:
        definitions[annotation.__name__] = _record(annotation, definitions)
    return _reference(annotation.__name__)
