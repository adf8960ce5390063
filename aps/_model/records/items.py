"""The records that describe what is made or bought, and what follows from their fields."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import field, frozen

from aps._model.dates import Moment
from aps._model.frozen import EMPTY, frozen_list
from aps._model.numbers import Number, multiplied
from aps._model.records.converters import (
    to_duration,
    to_hours,
    to_moment,
    to_names,
    to_number,
    to_operators,
    to_optional_duration,
    to_optional_number,
    to_quantities,
)
from aps._model.records.routings import StepGraph, chain, graph_of, links_of


@frozen
class Receipt:
    """A delivery of an item that is already on its way. Orders draw on it once the stock is gone.

    Attributes:
        quantity: The number of units that arrive.
        at: The time of arrival, in hours from time 0 or, if the problem has a `start`, as a date
            and time. A bare date means the beginning of that day.
    """

    quantity: Number = field(converter=to_number)
    at: Moment = field(converter=to_moment)


@frozen
class Step:
    """One step of an item's routing. Each lot of the item has one operation for each step.

    Give exactly one of `hours`, `operators` and `lead_time`. A duration is a number of hours, or
    text such as "18 min".

    Attributes:
        name: A name that no other step of the item has.
        hours: The hours that one unit takes on each eligible machine: {machine: hours}. On a
            machine with a `capacity`, they are the hours of one load.
        setup: The fixed hours before the work of each lot: {machine: hours}. A machine that is not
            listed needs no setup, and by default none is listed.
        wait: The hours that must pass after the step, such as for cooling. They occupy no machine
            and run on through closed time. The default is 0.
        components: The items that are needed when this step starts: {item: units for one unit of
            the item that is made}. There are none by default.
        needs: The resources that the operation occupies from its start to its end: {resource:
            units}. A skill may stand for a resource. The item's `needs` apply too, but units given
            here override the item's. There are none by default.
        setup_needs: The further resources that the operation occupies during its setup: {resource:
            units}. They combine with the item's as `needs` do. There are none by default.
        pauses: Whether the work may pause over closed time, which is the default. It may not if
            either the step or its item says False.
        after: The names of the steps that this one follows. The default, None, stands for the step
            that is listed before it, and an empty list for no step. The item is made when all its
            steps are done.
        lead_time: For outside work, which takes no machine, the hours that a lot of any size takes.
        calendar: The name of one of the problem's `calendars`. The `lead_time` runs only while that
            calendar is open. The default, None, stands for the item's calendar.
        operators: In place of `hours`, where the time depends on who does the work: {resource:
            {machine: hours for one unit}}. The plan chooses one pair, and the operation occupies
            the machine and one unit of the resource.
        max_wait: Each operation that directly follows this step starts within so many hours on the
            clock of its end. They include its `wait`. The default, None, sets no limit.
    """

    name: str
    hours: Mapping[str, Number] = field(default=EMPTY, converter=to_hours)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=to_hours, kw_only=True)
    wait: Number = field(default=0, converter=to_duration, kw_only=True)
    components: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    needs: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    setup_needs: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    pauses: bool = field(default=True, kw_only=True)
    after: tuple[str, ...] | None = field(default=None, converter=to_names, kw_only=True)
    lead_time: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)
    calendar: str | None = field(default=None, kw_only=True)
    operators: Mapping[str, Mapping[str, Number]] = field(
        default=EMPTY, converter=to_operators, kw_only=True
    )
    max_wait: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)


def _to_steps(values: Iterable[Step] | None) -> Any:
    return frozen_list(values)


def _to_receipts(values: Iterable[Receipt] | None) -> Any:
    return frozen_list(values)


@frozen
class Item:
    """Something that is made or bought.

    Give exactly one of `hours`, `operators`, `steps` and `lead_time`. A duration is a number of
    hours, or text such as "18 min". Days are not accepted as a unit.

    An order first draws the item's `stock`, and then its `receipts`. The shortfall is raised for
    `scrap` and to the `min_lot`, rounded up to a `lot_multiple`, and split into lots of at most
    `max_lot`.

    Attributes:
        name: A name that no other item has.
        hours: For an item that is made in one operation, the hours that one unit takes on each
            eligible machine: {machine: hours}. On a machine with a `capacity`, they are the hours
            of one load.
        components: The items that are needed before any of its operations starts: {item: units for
            one unit of this item}. There are none by default.
        lead_time: For an item that takes no machine, such as a bought part, the hours that a lot of
            any size takes. A phantom assembly has a lead time of 0.
        setup: The fixed hours before the work of each lot: {machine: hours}. It goes with `hours`;
            a routing has its setups in its steps. There is none by default.
        wait: The hours that must pass after its last operation, such as for cooling. They occupy no
            machine and run on through closed time. The default is 0.
        steps: For an item that is made in several operations, its routing: the `Step`s in order.
        family: The name under which the machines' `changeovers` list the item. Only lots of one
            family may share a load. The default, None, stands for the item's name.
        stock: The units that are on hand and free at the problem's `now`. The default is 0.
        receipts: A `Receipt` for each delivery that is on its way. There are none by default.
        scrap: The share of the units made that is lost, from 0 to below 1: 0.05 means 5%. The
            default is 0.
        lot_multiple: The units that are made or bought at one time are a multiple of this number.
            The default, None, allows any quantity.
        max_lot: The most units in one lot. Each lot has its own operations and setups. The default,
            None, sets no limit.
        needs: The resources that each of its operations occupies from start to end, pauses
            included: {resource: units}. Units may be fractions. The work proceeds only while its
            machine and all these resources are open. A skill may stand for a resource, and the plan
            then chooses one resource that has it. There are none by default.
        setup_needs: The further resources that each of its operations occupies during its setup:
            {resource: units}. There are none by default.
        pauses: Whether its work may pause over closed time, which is the default. If False, each
            operation must fit within one open stretch.
        min_lot: The fewest units in one lot. The default, None, sets no limit.
        calendar: The name of one of the problem's `calendars`. The `lead_time` of the item, or of
            its steps, runs only while that calendar is open, and a purchase is placed in open time.
            With the default, None, it runs round the clock.
        shared_days: Lets the item's lots serve several orders. An order takes what earlier lots
            have left, and a new lot also covers the orders that are due within so many days after
            its first order. With 0, only the surplus is shared. The default, None, stands for the
            problem's `shared_days`.
        operators: In place of `hours`, where the time depends on who does the work: {resource:
            {machine: hours for one unit}}. The plan chooses one pair, and the operation occupies
            the machine and one unit of the resource.
        max_wait: Each operation that uses a lot starts within so many hours on the clock of the
            lot's end. They include the `wait`. The default, None, sets no limit.
        occupies: The tanks or pallet places that each lot takes up: {resource: units}. A lot holds
            them from the start of its first step to the end of its last, and on until every
            operation that uses it has ended. There are none by default.
        size: The room that one unit takes up in a machine with a `capacity`. The default is 1.
    """

    name: str
    hours: Mapping[str, Number] = field(default=EMPTY, converter=to_hours)
    components: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities)
    lead_time: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)
    setup: Mapping[str, Number] = field(default=EMPTY, converter=to_hours, kw_only=True)
    wait: Number = field(default=0, converter=to_duration, kw_only=True)
    steps: tuple[Step, ...] = field(default=(), converter=_to_steps, kw_only=True)
    family: str | None = field(default=None, kw_only=True)
    stock: Number = field(default=0, converter=to_number, kw_only=True)
    receipts: tuple[Receipt, ...] = field(default=(), converter=_to_receipts, kw_only=True)
    scrap: Number = field(default=0, converter=to_number, kw_only=True)
    lot_multiple: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    max_lot: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    needs: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    setup_needs: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    pauses: bool = field(default=True, kw_only=True)
    min_lot: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    calendar: str | None = field(default=None, kw_only=True)
    shared_days: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    operators: Mapping[str, Mapping[str, Number]] = field(
        default=EMPTY, converter=to_operators, kw_only=True
    )
    max_wait: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)
    occupies: Mapping[str, Number] = field(default=EMPTY, converter=to_quantities, kw_only=True)
    size: Number = field(default=1, converter=to_number, kw_only=True)


def machines_of(work: Item | Step) -> list[str]:
    """Return the machines that can do the work, as its `hours` or its `operators` list them."""
    return [*dict.fromkeys(m for hours in (work.hours, *work.operators.values()) for m in hours)]


def is_pegged(item: Item) -> bool:
    """Return whether it matters which operations use which lot of the item, because its lots take
    up room or may not wait long for them. A user then follows only the lots that it takes from."""
    if item.max_wait is not None or any(item.occupies.values()):
        return True
    is_limited = any(step.max_wait is not None for step in item.steps)
    return is_limited and any(item.steps[at].max_wait is not None for at in step_graph(item).lasts)


def step_graph(item: Item) -> StepGraph:
    """Return the precedence among the item's steps. An item without a routing has one step."""
    if all(step.after is None for step in item.steps):
        return chain(len(item.steps) or 1)
    return graph_of(links_of([s.name for s in item.steps], [s.after for s in item.steps]))


def lead_time_calendar(item: Item, work: Item | Step) -> str | None:
    """Return the name of the calendar on which the lead time of `work` runs, if it has both. `work`
    is the item itself or one of its steps."""
    return None if work.lead_time is None else work.calendar or item.calendar


class Needs(NamedTuple):
    """An operation's resource demand, as (resource, units) pairs, and whether the work may
    pause."""

    throughout: tuple[tuple[str, Number], ...]
    for_setup: tuple[tuple[str, Number], ...]
    pauses: bool


def needs_of(item: Item, work: Item | Step) -> Needs | None:
    """Return the resource demand of `work`, which is the item itself or one of its steps.

    An item's needs apply to every step, but a step can override the units of a resource. The result
    is None if neither names a resource and the work may pause.
    """
    pauses = item.pauses and work.pauses
    if pauses and not (item.needs or item.setup_needs or work.needs or work.setup_needs):
        return None
    merged = {**item.needs, **work.needs}, {**item.setup_needs, **work.setup_needs}
    throughout, for_setup = (tuple(pair for pair in demand.items() if pair[1]) for demand in merged)
    return Needs(throughout, for_setup, pauses)


def bill_lines_of(item: Item) -> list[tuple[int, str, Number]]:
    """Return the item's lines in the bill of materials.

    Each line has the position of the step that needs the component, the component's name, and its
    units for one unit of the item. The item's own components come first. The first step in the
    order of `step_graph` takes them, and any other step that follows no step waits for them too.
    """
    first = step_graph(item).order[0] if item.components and item.steps else 0
    links = [(first, name, units) for name, units in item.components.items()]
    for at, step in enumerate(item.steps):
        links += [(at, name, units) for name, units in step.components.items()]
    return links


def components_of(item: Item, step: str | None, units: Fraction) -> dict[str, Fraction]:
    """Return the units of each component that a step takes for a lot of so many `units`. The item
    and its first step may both list one component."""
    taken: dict[str, Fraction] = {}
    for at, component, per_unit in bill_lines_of(item):
        if step == (item.steps[at].name if item.steps else None):
            taken[component] = taken.get(component, 0) + multiplied(units, per_unit)
    return taken


def has_materials(item: Item) -> bool:
    """Return whether the item has stock, receipts, scrap or a rule for lot sizes. Without them, and
    unless its lots are shared, an order gets one lot of exactly the units that it needs."""
    has_lot_rule = item.min_lot or item.lot_multiple or item.max_lot
    return bool(item.stock or item.receipts or item.scrap or has_lot_rule)


def is_bought(item: Item) -> bool:
    """Return whether the item's lots are purchases, which have a lead time and need neither
    components nor resources."""
    return item.lead_time is not None and not (bill_lines_of(item) or any(item.needs.values()))
