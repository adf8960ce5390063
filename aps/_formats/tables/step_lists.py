"""Writes and reads the cell that lists the steps which a step follows.

People divide the names by commas, and write "none" for no step. Where that would not read back,
because a name has a comma, say, the cell is written as a JSON list.
"""

import json
import re
from collections.abc import Callable, Collection, Sequence

from aps._formats.tables.name_lists import json_names_in
from aps._model.text import loosely

_NO_STEP = ("none", "n/a", "0", "start")
_DIVIDERS = (re.compile(r"[,;|\n]"), re.compile(r"[,;|/&+]|\sand\s"), re.compile(r"[,;|/&+\s]"))


def steps_in(text: str, is_step: Callable[[str], bool]) -> list[str]:
    """Return the names in a cell. `is_step` says whether a name refers to one of the item's steps.

    The text is divided only as far as is needed to make every part a step. If no division does
    that, it is divided at its commas.
    """
    if (listed := json_names_in(text)) is not None:
        return listed
    if is_step(text):
        return [text]
    if text.casefold() in _NO_STEP:
        return []
    readings = [[*filter(None, map(str.strip, divider.split(text)))] for divider in _DIVIDERS]
    whole = (names for names in readings if names and all(map(is_step, names)))
    return next(whole, readings[0] or [text])


def cell_for(after: Sequence[str], steps: Collection[str]) -> str:
    """Return the cell from which `steps_in` reads `after`, in an item with these `steps`."""
    text = ", ".join(after) or _NO_STEP[0]
    is_plain = all(re.fullmatch(r"[^\W_]+([ .-][^\W_]+)*", name) for name in after)
    spellings = set(map(loosely, steps))
    if is_plain and steps_in(text, lambda name: loosely(name) in spellings) == [*after]:
        return text
    return json.dumps([*after], ensure_ascii=False)
