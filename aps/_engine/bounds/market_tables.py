"""What the relaxation's kernel reads and writes."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.bounds.loads import Loads
from aps._engine.compiling.records import Records, record, records
from aps._engine.instance.instance import Instance
from aps._engine.parameters import BoundParams
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import link_targets

_MOST_WORKSPACE = 2_000_000  # cells of the largest order's operations


class Task:
    """An operation in the relaxation."""

    earliest: int  # start
    tail: int  # from its end to its order's completion, at the least
    shortest: int
    parent: int  # the successor whose link is kept, or -1
    cell: int  # that it has picked
    end: float  # there
    mode: int
    since: float  # the period from which it takes up its machine
    until: float


class Terms:
    """Of a negotiation. For a bound they are all 0."""

    supply: float  # the share of a machine's time that is for sale
    decay: float  # of an excess's effect on the price, with each period between them
    queueing: float  # the ticks that an order may expect to lose in queues


class Prices(NamedTuple):
    """Of a machine's open time."""

    base: Floats  # by machine: a tick, at any time
    origin: Floats  # by machine: the open time at which its first period begins
    periods_a_tick: Floats  # by machine
    premium: Floats  # by machine and period: the sum over earlier periods, and the period's
    lead: Ints  # by mode: the least changeover ahead of it
    posted: Floats  # by machine and period: its premium where demand meets supply
    stiffness: Floats  # by machine: what that rises by, were a whole machine more in demand
    terms: Terms


class Market(NamedTuple):
    tasks: Records[Task]
    worth: Floats  # by order: what it paid last time, above its cheapest machines
    edges: Ints  # of the stretches of makespan
    paid: Floats  # by stretch: what the orders pay, if the plan ends in it
    demand: Floats  # by machine and period: the share of it that the orders picked
    work: Floats  # by machine: all the ticks that they picked
    own: Floats  # workspace, by operation of the order and cell: the least cost, with its inputs
    inputs: Floats  # the same: the least cost of its inputs, by their last cell
    picked: Ints  # the same: the mode of `own`


def prices_of(loads: Loads, horizon: int, periods: int) -> Prices:
    """All 0. A machine's periods begin a changeover before its first work, which needs none."""
    shop, count = loads.instance.shop, len(loads.instance.machines)
    times = np.stack([np.minimum(loads.first_start, horizon), np.full(count, horizon)])
    origin, end = open_times(shop, np.arange(count), times)
    lead, longest = _least_changeovers(shop), np.zeros(count, np.int64)
    np.maximum.at(longest, shop.mode_machine, lead)
    origin = floats(origin - longest)
    return Prices(
        base=np.zeros(count),
        origin=origin,
        periods_a_tick=periods / np.maximum(1, end - origin),
        premium=np.zeros((count, periods + 1, 2)),
        lead=lead,
        posted=np.zeros((count, periods)),
        stiffness=np.zeros(count),
        terms=record(Terms),
    )


def market_of(instance: Instance, edges: Ints, params: BoundParams) -> Market:
    count, largest = len(instance.machines), int(np.diff(instance.shop.order_at).max())
    cells = max(4, min(_MOST_WORKSPACE // largest, 2 * params.most_cells * params.refinement))
    return Market(
        tasks=_tasks_of(instance),
        worth=np.zeros(len(instance.shop.due)),
        edges=edges,
        paid=np.zeros(len(edges) + 1),
        demand=np.zeros((count, params.periods)),
        work=np.zeros(count),
        own=np.zeros((largest, cells)),
        inputs=np.zeros((largest, cells)),
        picked=np.zeros((largest, cells), np.int64),
    )


def _tasks_of(instance: Instance) -> Records[Task]:
    shop, tasks = instance.shop, records(Task, instance.size)
    tasks["earliest"], tasks["tail"] = instance.earliest[0], instance.tails
    tasks["shortest"], tasks["parent"] = instance.shortest, -1
    targets = link_targets(shop)
    links = np.lexsort(((tasks["tail"] + tasks["shortest"])[targets], shop.preds))
    longest = links[np.diff(shop.preds[links], append=-1) != 0]
    tasks["parent"][shop.preds[longest]] = targets[longest]
    return tasks


def _least_changeovers(shop: Shop) -> Ints:
    """By mode: from any other operation that its machine can run."""
    lead = np.zeros_like(shop.mode_ticks)
    for machine in np.flatnonzero(shop.family_count).tolist():
        modes = np.flatnonzero(shop.mode_machine == machine)
        families, of_mode, counts = np.unique(
            shop.mode_family[modes], return_inverse=True, return_counts=True
        )
        ticks = changeover(shop, machine, families[:, None], families)
        least = np.where(np.diag(counts == 1), NEVER, ticks).min(axis=0, initial=NEVER)
        lead[modes] = ints(least % NEVER)[of_mode]
    return lead
