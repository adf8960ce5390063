"""The records of netting: the work that has started, the uses of an item, and what supplies it."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from aps._checker.lots import Lot
from aps._model.plan import OperationKey
from aps._model.records import Item, step_graph
from aps._model.stores import LotKey, Portions, Share

_ZERO = Fraction(0)


class Begun(NamedTuple):
    """What is stated of an operation that has started.

    Attributes:
        units: The size of its lot, or None if neither its actual nor the plan gives one.
        from_stock: The units of each item that it took from stock and receipts.
    """

    units: Fraction | None
    from_stock: Mapping[str, Fraction]


BegunWork = Mapping[OperationKey, Begun]


class Use(NamedTuple):
    """The units of an item that one step of a parent's lot takes.

    Attributes:
        parent: The parent item, or "" for the delivery of the order's product.
        lot: The number of the parent's lot.
        step: The position of the step in the parent's routing.
        units: The units that the step takes, less any that it has already taken from stock.
        has_started: Whether the step has started.
    """

    parent: str
    lot: int
    step: int
    units: Fraction
    has_started: bool


class Sharing(NamedTuple):
    """What one order gets from the lots of a shared item, whichever orders host them.

    Attributes:
        shares: The order's shares in sequence, including those that it has used.
        awaited: The lots that the order still waits for, in sequence, each with the units of its
            share that are not used up. A lot that only fills up a multiple has 0 units.
        used: The lots from which the order's started work has taken units.
        wanted: The units that the order's unstarted work, or its delivery, is still to take.
    """

    shares: tuple[Share, ...]
    awaited: tuple[Share, ...]
    used: tuple[LotKey, ...]
    wanted: Fraction


class Supply(NamedTuple):
    """How one order gets one item.

    Attributes:
        needed: The units that all the `uses` take together.
        drawn: The stock and receipts that the order is still to draw.
        lots: The lots in the order's name, started or not, by number. Unless the item is shared,
            they make up the rest.
        uses: The steps that take the item, or the delivery if it is the order's product.
        has_several_users: Whether several parents, or several steps of one parent, take the item.
        sharing: The order's part in the lots of a shared item, or None for any other item.
    """

    needed: Fraction
    drawn: Portions
    lots: list[Lot]
    uses: list[Use]
    has_several_users: bool
    sharing: Sharing | None = None

    @property
    def stock(self) -> Fraction:
        """The units that are drawn from stock."""
        return self.drawn[0].units if self.drawn and self.drawn[0].hour is None else _ZERO

    @property
    def receipts(self) -> list[tuple[Fraction, Fraction]]:
        """The hour and the units of each receipt that is drawn."""
        return [(hour, units) for hour, units in self.drawn if hour is not None]


def stated_lots(item: Item, begun: BegunWork) -> list[Lot]:
    """Return the lots of one order's started work on the item, by number. Each has the least size
    that is stated for its steps, or 0 if none is."""
    steps: dict[str | None, int] = {step.name: at for at, step in enumerate(item.steps)}
    steps, graph = steps or {None: 0}, step_graph(item)
    by_number: dict[int, list[tuple[OperationKey, Begun]]] = defaultdict(list)
    for key, work in begun.items():
        by_number[key.lot or 1].append((key, work))
    lots = []
    for number, stated in sorted(by_number.items()):
        size = min((work.units for _, work in stated if work.units), default=_ZERO)
        started = frozenset(steps.get(key.step, 0) for key, _ in stated)
        followed = frozenset(at for step in started for at in graph.earlier(step))
        is_handover = all(
            key.step not in steps or item.name in work.from_stock for key, work in stated
        )
        lots.append(Lot(number, size, size, started, followed, is_handover=is_handover))
    return lots
