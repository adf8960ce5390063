"""The operations and the orders of a problem, as both oracles see them."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from attrs import field, frozen

import aps
from verification.lots import Lot
from verification.modes import Mode


class Key(NamedTuple):
    """The identity of an operation, which is (i, p) in the paper."""

    order: str
    item: str
    step: str | None
    lot: int | None = None  # The first lot has None, and further lots count from 2.


def key_of(entry: aps.Operation | aps.Pin | aps.Actual) -> Key:
    return Key(entry.order, entry.item, entry.step, None if entry.lot == 1 else entry.lot)


def step_key(lot: Lot, step: str | None) -> Key:
    """Return the key of one step of a lot."""
    return Key(lot.host, lot.item, step, None if lot.number == 1 else lot.number)


class Place(NamedTuple):
    """The machine, the start and the people that a pin or a previous plan gives an operation."""

    machine: str | None
    start: Fraction
    resources: tuple[str, ...] = ()
    setup_resources: tuple[str, ...] = ()


def place_of(mode: Mode, start: Fraction) -> Place:
    return Place(mode.machine, start, mode.resources, mode.setup_resources)


def row_of(key: Key, mode: Mode, start: Fraction, end: Fraction) -> aps.Operation:
    """Return an operation as a plan lists it."""
    return aps.Operation(
        key.order,
        key.item,
        mode.machine,
        start,
        end,
        key.step,
        key.lot,
        resources=mode.resources,
        setup_resources=mode.setup_resources,
    )


class Inputs(NamedTuple):
    """An operation waits for the operations `before` it, and for the hour `release`."""

    before: list[Key]
    release: Fraction


@frozen(slots=False)
class OperationSpec:
    """An operation before it is planned. All times are in hours."""

    key: Key
    modes: list[Mode]
    before: list[Key]
    """These are the operation's direct predecessors."""
    wait: Fraction
    release: Fraction
    """This is the order's release, or the last receipt that the operation waits for if that is
    later."""
    family: str
    units: Fraction = Fraction(1)
    setup: Mapping[str, Any] = field(factory=dict)
    needs: Mapping[str, Fraction] = field(factory=dict)
    """These needs may name skills. A mode has the chosen resources in their place."""
    setup_needs: Mapping[str, Fraction] = field(factory=dict)
    pauses: bool = True
    calendar: str | None = None
    """The operation's lead time runs only while this calendar is open."""
    drawn_by: Key | None = None
    """This parallel step draws components, which the operation waits for until that step starts."""
    max_wait: Fraction | None = None
    """The work that directly follows starts within so many hours of the operation's end."""
    occupies: Mapping[str, Fraction] = field(factory=dict)
    """The operation's lot takes up these units of resources."""
    only_completes: bool = False
    """The operation completes an order, and does no work on the lots that it waits for."""

    @cached_property
    def hours(self) -> dict[str | None, Fraction]:
        """This is the operation's greatest length on each machine, setup included. The key None
        means no machine."""
        machines = dict.fromkeys(mode.machine for mode in self.modes)
        return {k: max(mode.hours for mode in self.modes if mode.machine == k) for k in machines}

    def modes_for(self, entry: Place | aps.Operation | aps.Actual) -> list[Mode]:
        """Return the modes that have the machine of a pin, an actual or a plan's row, and all the
        resources that it names. If it gives a mode's names in their sequence, it means that mode.
        """
        modes = [mode for mode in self.modes if mode.machine == entry.machine]
        named = entry.resources, entry.setup_resources
        same = [mode for mode in modes if (mode.resources, mode.setup_resources) == named]
        return same or [mode for mode in modes if mode.includes(*named)]


@frozen
class Demand:
    """An order as in the paper, with its last operation, its due day d, and its rates TC and EC."""

    name: str
    last: Key
    due: Fraction | None
    tardy_rate: Fraction
    early_rate: Fraction
    other_lots: tuple[Key, ...] = ()
    """These operations also complete the order: parallel last steps, and further lots, which other
    orders may host."""
    received: Fraction = Fraction(0)
    """This is the hour of the last receipt of the product, if the order has lots as well as
    receipts."""
    deadline: Fraction | None = None
    """The deadline is in hours, whereas `due` is in days."""
    late_charge: Fraction = Fraction(0)
    """This is charged once if the order is late."""

    @property
    def finals(self) -> tuple[Key, ...]:
        """Return the operations that complete the order."""
        return *self.other_lots, self.last
