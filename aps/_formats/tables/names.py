"""Tidies the names that are read from cells, and escapes the names that are written to cells.

Reading trims a name and skips totals and comments. So a name that reading would change is written
as an apostrophe and a JSON string, which reading turns back into the exact name.
"""

import json
import re
import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff\u2060\xad")) | {0xA0: " ", 0x202F: " "}
_EXCEL_ESCAPE = re.compile(r"_x[0-9A-Fa-f]{4}_")

_TOTALS = ("total", "totals", "grand total", "sum", "subtotal")
_LABEL = "label:"


class _Escaped(str):
    """Text that is written to its cell as it is, because it has its escapes already."""


EMPTY_TEXT = _Escaped('\'""')
"""This is the cell for a text of no length, which an empty cell cannot stand for."""


def is_total(cell: str) -> bool:
    return cell.strip(" :").casefold() in _TOTALS


def is_comment(cell: str) -> bool:
    return cell.startswith("# ")


def tidied(cell: str) -> str:
    """Return the text without outer space, invisible characters or the escapes of `protected`."""
    text = cell if cell.isascii() else unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    text = text.strip()
    if text.startswith("'\""):
        try:
            return str(json.loads(text[1:]))
        except ValueError:
            return text
    if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS):
        return text[1:]
    if len(text) > 3 and text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1]  # Exports write ="007" to keep 007 from turning into 7.
    return text


def protected(name: str, *, in_csv: bool) -> str:
    """Return text that `tidied` turns back into the name, and that is never run as a formula."""
    if isinstance(name, _Escaped):
        return name
    is_skipped = is_total(name) or is_comment(name)
    if tidied(name) != name or is_skipped or not name.isprintable() or _EXCEL_ESCAPE.search(name):
        return "'" + json.dumps(name).replace("_", "\\u005f")
    return "'" + name if in_csv and name.startswith(_FORMULA_STARTS) else name


def label_heading(label: str) -> str:
    """Return the heading that marks a column as one of the orders' labels."""
    return f"{_LABEL} {protected(label, in_csv=False)}"


def label_in(heading: object) -> str | None:
    """Return the label that a heading such as "label: customer" names, or None for any other."""
    if not isinstance(heading, str) or heading.lstrip()[: len(_LABEL)].lower() != _LABEL:
        return None
    return tidied(heading.lstrip()[len(_LABEL) :]) or None
