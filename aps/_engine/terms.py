"""What re-planning and promising ask of the engine beyond the problem itself."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from aps._frozen import EMPTY
from aps._plan import Operation, OperationKey

Slot = tuple[str | None, Fraction]  # machine and start


@frozen(kw_only=True)
class Terms:
    guide: tuple[Operation, ...] = ()
    """A plan to start from; it need not be valid or complete."""
    anchor: tuple[Operation, ...] = ()
    """Places that operations keep unless moving them gains something."""
    started: Mapping[OperationKey, Slot] = EMPTY
    not_before: Fraction = Fraction(0)
    """Binds every operation that is neither started nor pinned."""
    deadlines: Mapping[str, Fraction] = EMPTY
    rush: str | None = None
    """Minimise this order's completion, in hours, in place of the cost."""
