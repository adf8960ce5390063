"""Reads the words that exports give as an order's priority."""

import re
from typing import Any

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
