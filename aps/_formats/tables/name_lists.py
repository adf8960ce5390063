"""Writes and reads a cell that lists resources or skills.

People divide the names by commas. Where a name has a comma, as "Smith, Ann" has, semicolons divide
them instead. A list that would not read back in either form is written as JSON.
"""

import contextlib
import json
import re
from collections.abc import Container, Sequence
from typing import Any

from aps._formats.tables.sheet import says_none

_STRONG_DIVIDER = re.compile(r"[;|\n]")
_WEAK_DIVIDER = re.compile(r"[,/&+]|\sand\s")
_ANY_DIVIDER = re.compile(r"[,;|\n]")
_WITH_UNITS = re.compile(r"(.*\S)\s*[:=]\s*(\d*\.?\d+(?:/\d+)?)")


def names_in(text: str, known: Container[str] = ()) -> list[str]:
    """Return the names in a cell. The `known` names settle where a name ends, if that is in
    doubt."""
    if (names := json_names_in(text)) is not None:
        return names
    if says_none(text) and text not in known:
        return []
    is_strong = _STRONG_DIVIDER.search(text) is not None
    plain = _parts(_STRONG_DIVIDER.split(text) if is_strong else text.split(","))
    readings = plain, [text], *(_parts(d.split(text)) for d in (_ANY_DIVIDER, _WEAK_DIVIDER))
    return next((parts for parts in readings if parts and all(p in known for p in parts)), plain)


def amounts_in(text: str, known: Container[str] = ()) -> dict[str, Any]:
    """Return the names in a cell such as "tank: 2, pump", each with its units as they are written.

    The cell may also be a JSON object. A name without units has 1.
    """
    if text.startswith("{") and text not in known:
        with contextlib.suppress(ValueError, RecursionError):
            return dict(json.loads(text))
    amounts: dict[str, Any] = {}
    for name in names_in(text, known):
        match = None if name in known else _WITH_UNITS.fullmatch(name)
        amounts |= {match[1]: match[2]} if match else {name: 1}
    return amounts


def json_names_in(text: str) -> list[str] | None:
    """Return the names in a cell that is a JSON list of strings, or None for any other cell."""
    if text.startswith("["):
        with contextlib.suppress(ValueError, RecursionError):
            if all(isinstance(name, str) for name in json.loads(text)):
                return list(json.loads(text))
    return None


def _parts(pieces: list[str]) -> list[str]:
    return [*filter(None, map(str.strip, pieces))]


def cell_of(names: Sequence[str]) -> str | None:
    """Return the cell from which `names_in` reads these names, or None if there are none."""
    if not names:
        return None
    texts = ", ".join(names), "; ".join(names) + ";" * (len(names) == 1)
    plain = (text for text in texts if names_in(text) == [*names])
    return next(plain, None) or json.dumps([*names], ensure_ascii=False)
