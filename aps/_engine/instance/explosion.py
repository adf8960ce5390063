"""Turns lots into operations, in exact hours.

An order's last operation completes it. Where several lots, several last steps or a receipt
complete an order, a *join* follows them, which takes no machine and no time.
"""

import math
from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from aps._engine.instance.availability import Availability, OpenHours, owner_of
from aps._engine.instance.lot_records import Inputs, Lot, Lots
from aps._engine.instance.modes import ModeSpec
from aps._model.frozen import EMPTY
from aps._model.numbers import Number, exact, multiplied
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import (
    Choice,
    Item,
    Needs,
    Order,
    Roster,
    Step,
    is_bought,
    is_pegged,
    lead_time_calendar,
    machines_of,
    needs_of,
    step_graph,
)
from aps._model.records.routings import chain

JOIN = 0
"""A join has this lot number. No plan lists a join."""

_NONE, _NO_INPUTS, _ONE_STEP = Fraction(0), Inputs(), chain(1)


class OperationSpec(NamedTuple):
    """An operation of an order, in exact hours."""

    item: str
    step: str | None
    lot: int | None
    """The first lot has None, and later lots are numbered from 2."""
    modes: list[ModeSpec]
    wait: Fraction
    family: str
    preds: list[int]
    """These are the positions of its predecessors, counted from its order's first operation. They
    are negative for the operations of earlier orders, once `tying.py` has linked the orders."""
    units: Fraction
    arrival: Fraction | None = None
    """The receipts and the started work that it waits for are there at this hour."""
    from_stock: Mapping[str, Fraction] = EMPTY
    """It takes so many units of each item from stock and receipts."""
    is_bought_part: bool = False
    supplier_hours: Availability | None = None
    """The lead time of a bought part runs in these open hours, if it has a calendar. The mode need
    not name that calendar, as `purchases.py` explains."""
    shared_preds: tuple[OperationKey, ...] = ()
    """It also follows these last operations of shared lots, until `tying.py` makes them `preds`."""
    host: str | None = None
    """The operation carries this order's name, if `tying.py` has put it with another order."""
    max_wait: Fraction | None = None
    """The work that directly follows starts within so many hours of its end."""
    only_completes: bool = False
    """It is a join or a handover, which does no work on what it waits for."""
    occupies: Mapping[str, Number] = EMPTY
    """Its lot occupies so many units of each of these resources."""
    used_until: Fraction = _NONE
    """The started work that uses its lot ends at this hour."""
    started_preds: tuple[OperationKey, ...] = ()
    """It also follows these operations, which have started."""
    start_by: Fraction | None = None
    """The `max_wait` of a started predecessor ends at this hour, which may have passed."""


def explode(
    problem: Problem, lots: list[Lots], timed_purchases: Container[str]
) -> list[list[OperationSpec]]:
    """Return each order's operations, predecessors first. Orders that are alike share one list.

    `timed_purchases` names the bought items whose starts matter to the engine, as a pin's does.
    """
    explosion = _Explosion(problem, timed_purchases, lots)
    lists: dict[object, list[OperationSpec]] = {}
    exploded = []
    for order, order_lots in zip(problem.orders, lots, strict=True):
        if (kind := (id(order_lots), order.hours)) not in lists:
            lists[kind] = explosion.specs(order, order_lots)
        exploded.append(lists[kind])
    return exploded


class _Explosion:
    """What the explosions of all the orders share."""

    def __init__(self, problem: Problem, timed_purchases: Container[str], lots: list[Lots]) -> None:
        self._items = {item.name: item for item in problem.items}
        self._graphs = {item.name: step_graph(item) for item in problem.items if item.steps}
        self._machines = {machine.name: index for index, machine in enumerate(problem.machines)}
        self._capacities = {m.name: exact(m.capacity) for m in problem.machines if m.capacity}
        self._roster, self._pegged = (
            Roster(problem.resources),
            {i.name for i in problem.items if is_pegged(i)},
        )
        self._choices: dict[tuple[str, str, str | None], list[Choice]] = {}
        self._hours, self._timed_purchases = OpenHours(problem), timed_purchases
        # The arrival of such a lot may complete an order, so it is planned like any other work.
        self._delivered = {lot for of in lots if of.shared for lot in of.delivery.lots}

    def _last_keys(self, lots: list[Lot]) -> tuple[OperationKey, ...]:
        """Return the last operations of those lots that are shared."""
        keys = []
        for lot in dict.fromkeys(lots):
            if lot.host is not None:
                steps, number = self._items[lot.item].steps, lot.number if lot.number > 1 else None
                lasts = self._graphs[lot.item].lasts if steps else ()
                names = [steps[at].name for at in lasts] if steps else [None]
                keys += [OperationKey(lot.host, lot.item, name, number) for name in names]
        return tuple(keys)

    def specs(self, order: Order, lots: Lots) -> list[OperationSpec]:
        specs: list[OperationSpec] = []
        lasts: dict[Lot, list[int]] = {}
        instant = [ModeSpec(len(self._machines), _NONE)]
        for lot in lots.every:
            item = self._items[lot.item]
            index: dict[int, int] = {}
            works: tuple[Item | Step, ...] = (not lot.is_handover and item.steps) or (item,)
            graph = _ONE_STEP if works[0] is item else self._graphs[lot.item]
            for at in graph.order:
                work, inputs, index[at] = works[at], lot.inputs.get(at, _NO_INPUTS), len(specs)
                step = None if work is item else work.name
                wait = _NONE if lot.is_handover else exact(work.wait)
                if step is not None and at in graph.lasts:
                    wait += exact(item.wait)
                preds = [index[earlier] for earlier in graph.after[at]]
                for part in dict.fromkeys(inputs.lots):
                    preds += lasts[part] if part.host is None else ()
                spec = OperationSpec(
                    item.name,
                    step,
                    lot.number if lot.number > 1 else None,
                    instant if lot.is_handover else self._modes(order, item, work, lot.units),
                    wait,
                    item.family or item.name,
                    preds,
                    lot.units,
                    inputs.arrival or None,
                    inputs.from_stock,
                    item.name != order.item and is_bought(item) and lot not in self._delivered,
                )
                if lot.is_handover:
                    spec = spec._replace(only_completes=True)
                elif work.max_wait is not None or item.name in self._pegged:
                    spec = _with_limits(spec, item, work, lot, is_last=at in graph.lasts)
                if lots.shared:
                    spec = spec._replace(shared_preds=self._last_keys(inputs.lots))
                specs.append(self._with_supplier(spec) if item.calendar else spec)
            lasts[lot] = [index[at] for at in graph.lasts]
        finals = [final for lot in lots.delivery.lots if lot.host is None for final in lasts[lot]]
        arrival, shared = lots.delivery.arrival, self._last_keys(lots.delivery.lots)
        is_begun = any(lot.started for lot in lots.every)
        if arrival or shared or is_begun or finals != [len(specs) - 1]:
            join = OperationSpec(order.item, None, JOIN, instant, _NONE, "", finals, Fraction(1))
            specs.append(
                join._replace(arrival=arrival or None, shared_preds=shared, only_completes=True)
            )
        return specs

    def _modes(
        self, order: Order, item: Item, work: Item | Step, units: Fraction
    ) -> list[ModeSpec]:
        modes, needs = [], needs_of(item, work)
        if work.operators or (needs and self._roster.has_choice(item, work)):
            return [*self._modes_with_choices(order, item, work, units)]
        if work.lead_time is not None:
            hours, calendar = exact(work.lead_time), lead_time_calendar(item, work)
            return [ModeSpec(len(self._machines), hours, needs, _NONE, calendar)]
        overrides = _overrides(order, item, work)
        for machine, per_unit in work.hours.items():
            per_unit = overrides.get(machine, per_unit)
            modes.append(self._mode(item, work, units, machine, per_unit, needs))
        return modes

    def _mode(
        self,
        item: Item,
        work: Item | Step,
        units: Fraction,
        machine: str,
        per_unit: Number,
        needs: Needs | None,
    ) -> ModeSpec:
        if not (self._capacities or needs or work.setup):  # This is a shortcut for the usual case.
            return ModeSpec(self._machines[machine], multiplied(units, per_unit))
        share = None
        if machine in self._capacities:  # The hours are for one load.
            share = multiplied(units, item.size) / self._capacities[machine]
            units, share = Fraction(math.ceil(share)), share if share <= 1 else None
        hours, setup = multiplied(units, per_unit), _NONE
        if machine in work.setup:
            hours += (setup := exact(work.setup[machine]))
        setup = setup if needs and needs.for_setup else _NONE
        return ModeSpec(self._machines[machine], hours, needs, setup, share=share)

    def _modes_with_choices(
        self, order: Order, item: Item, work: Item | Step, units: Fraction
    ) -> Iterator[ModeSpec]:
        """Yield a mode for each machine and each choice of resources on it."""
        overrides = _overrides(order, item, work)
        for machine in machines_of(work) or (None,):
            if (kind := (item.name, work.name, machine)) not in self._choices:
                self._choices[kind] = [*self._roster.choices(item, work, machine)]
            for resources, for_setup, needs in self._choices[kind]:
                if machine is None:
                    hours, calendar = exact(work.lead_time), lead_time_calendar(item, work)
                    mode = ModeSpec(len(self._machines), hours, needs, _NONE, calendar)
                else:
                    stated = work.operators[resources[0]] if work.operators else work.hours
                    per_unit = overrides.get(machine, stated[machine])
                    mode = self._mode(item, work, units, machine, per_unit, needs)
                yield mode._replace(resources=resources, setup_resources=for_setup)

    def _with_supplier(self, spec: OperationSpec) -> OperationSpec:
        """Give a purchase its supplier's hours. Its mode keeps the calendar only if the engine has
        to place it, because its start matters or it may not pause."""
        mode = spec.modes[0]
        if not spec.is_bought_part or mode.calendar is None:
            return spec
        hours = self._hours.of(owner_of(mode.calendar))
        if spec.item not in self._timed_purchases and (mode.needs is None or mode.needs.pauses):
            mode = mode._replace(calendar=None)
        return spec._replace(modes=[mode], supplier_hours=hours)


def _overrides(order: Order, item: Item, work: Item | Step) -> Any:
    """Return the hours for one unit that the order states for the work, by machine."""
    overrides = order.hours.get(item.name, EMPTY)
    return overrides if work is item else overrides.get(work.name, EMPTY)


def _with_limits(
    spec: OperationSpec, item: Item, work: Item | Step, lot: Lot, *, is_last: bool
) -> OperationSpec:
    """Give an operation its `max_wait` and what its lot occupies. A purchase that has either is
    planned like any other work, because its start matters."""
    limits = (work.max_wait, item.max_wait if is_last else None)
    return spec._replace(
        max_wait=min((exact(limit) for limit in limits if limit is not None), default=None),
        occupies={name: units for name, units in item.occupies.items() if units},
        used_until=lot.used_until,
        is_bought_part=False,
    )
