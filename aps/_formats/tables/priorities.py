"""Reads the words that exports give as an order's priority, and tells them from numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, Literal

from aps._formats.tables.numbers import CellError, number

Scale = Literal["numbers", "words"]

_WORDS = {
    word: priority
    for priority, words in {
        3: "critical,emergency,highest",
        2: "urgent,rush,very high,expedite",
        1: "high",
        0: "normal,medium,standard,regular,not urgent",
        -1: "low",
        -2: "very low,lowest",
    }.items()
    for word in words.split(",")
}
_RANK = re.compile(r"^\d{1,3}\W+")  # Exports put a rank before the word, as in "1 - High".


def priority_of_word(cell: Any) -> int | None:
    """Return the priority that a word such as "high" stands for, or None for any other cell."""
    if not isinstance(cell, str):
        return None
    return _WORDS.get(_RANK.sub("", " ".join(cell.casefold().split())))


def scale_of(cell: Any) -> Scale | None:
    """Return the scale on which a cell gives a priority, or None if it gives none."""
    if priority_of_word(cell) is not None:
        return "words"
    try:
        number(cell, ".")
    except CellError:
        return None
    return "numbers"


def prevailing_scale(cells: Sequence[Any]) -> Scale | None:
    """Return the scale of more than half of a column's filled cells, or None if there is none."""
    counts = Counter(map(scale_of, cells))
    return next((scale for scale, count in counts.items() if 2 * count > len(cells)), None)
