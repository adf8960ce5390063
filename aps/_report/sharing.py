"""Works out which orders each operation and each purchase serves, where orders share lots."""

from collections.abc import Iterable, Mapping

from aps._model.numbers import Number, exact
from aps._model.text import hours

_LONGEST_LIST = 30_000  # A workbook's cell has room for 32,767 characters.


def total(units: Iterable[Number]) -> float:
    return float(sum(map(exact, units)))


def units_by_order(units: Mapping[str, float]) -> str:
    """Return a list such as "SO-1: 30; SO-2: 20", cut short if it would not fit a cell."""
    parts, length = [], 0
    for order, amount in units.items():
        parts.append(f"{order}: {hours(amount)}")
        if (
            length := length + len(parts[-1].encode("utf-16-le", "replace")) // 2 + 2
        ) > _LONGEST_LIST:
            parts[-1] = f"and {len(units) - len(parts) + 1:,} more"
            break
    return "; ".join(parts)
