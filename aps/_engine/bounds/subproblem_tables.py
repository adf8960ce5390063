"""The tables that the kernel in `subproblem.py` reads and writes."""

from typing import NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.bounds.batches import load_shares
from aps._engine.bounds.machine_loads import Loads
from aps._engine.compiling.records import Records, record, records
from aps._engine.instance.awaited_work import own_tails
from aps._engine.instance.instance import Instance
from aps._engine.parameters import BoundParams
from aps._engine.rules.calendars import open_times
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.precedence import crosses_orders, link_targets

_MOST_WORKSPACE = 2_000_000  # A table of the workspace has at most about so many entries.


class RelaxedOp:
    """An operation's data in its order's subproblem, and its booking in the last solution."""

    earliest: int  # The operation cannot start before this tick.
    tail: int  # At least so many ticks lie between its end and its order's completion.
    shortest: int  # Its fastest mode takes so many ticks.
    parent: int  # Only the link to this successor is kept. The last operation has -1.
    first_waiter: int  # Its entries of `Primal.waiters` run from here up to `stop_waiter`.
    stop_waiter: int
    cell: int  # Its inputs must lie in this cell or an earlier one.
    end: float  # It is booked to end at this tick.
    mode: int
    since: float  # It occupies its machine from `since` to `until`, which count periods.
    until: float


class Waiter:
    """An order that waits for an operation of another order, and what it charges that operation for
    delaying it. `waiters.py` sets the terms."""

    order: int
    lag: int  # The order is taken to complete so many ticks after the operation ends.
    free_until: int  # A completion up to this tick is not charged for.
    share: float  # The operation pays this share of the lateness cost that a later one adds.


class NegotiationTerms:
    """What a negotiation adds to the relaxation. For a bound, every term is 0."""

    supply: float  # The orders are offered this share of each machine's time.
    decay: float  # An overload's penalty shrinks by this factor with each period of distance.
    queueing: float  # An order expects to lose so many ticks in queues.


class Dual(NamedTuple):
    """The multipliers as the kernel reads them. An array has a row for each machine or each mode.

    A machine's periods divide its open time evenly, and the first begins at the open time `origin`.
    """

    by_machine: Floats  # A tick of work costs this much at any time.
    origin: Floats
    periods_a_tick: Floats
    cumulative: Floats
    """For each period, this has the cost of all earlier periods together, and then the period's own
    cost. Both include the penalty."""
    lead: Ints  # For each mode, so many ticks are booked before the work, as for its changeover.
    share: Floats  # Each mode books this share of its machine, which is 1 unless it has loads.
    is_repeat: Ints  # This is 1 for a mode that differs from an earlier one only in its people.
    by_period: Floats  # A whole period costs this much before the penalty.
    penalty: Floats  # An overload of one whole machine adds this much to the cost of a period.
    terms: NegotiationTerms


class Primal(NamedTuple):
    """The solutions of the subproblems, and the workspace of the dynamic programme.

    The workspace has a row for each operation of one order, and a column for each cell. `cost_in`
    is the least cost of the operation in that cell together with its inputs, and `best_mode`
    attains it. `inputs_by` is the least cost of the inputs alone, if none lies in a later cell.
    """

    ops: Records[RelaxedOp]
    waiters: Records[Waiter]
    own_share: Floats  # Each order pays this share of its lateness cost in its own subproblem.
    extra_cost: Floats  # Each order has lately cost so much more than its cheapest modes alone.
    edges: Ints  # These makespans separate the ranges of `MakespanRanges`.
    range_cost: Floats  # The subproblems cost so much in all, if the plan ends in each range.
    load: Floats  # The orders have booked this share of each period of each machine.
    work: Floats  # The orders have booked so many ticks on each machine.
    cost_in: Floats
    inputs_by: Floats
    best_mode: Ints


def dual_of(loads: Loads, horizon: int, periods: int) -> Dual:
    """Return tables in which every multiplier is 0.

    A machine's periods begin one changeover before its earliest work. Every operation books a
    changeover, and this leaves room for that of the first operation, which needs none.
    """
    shop, count = loads.instance.shop, len(loads.instance.machines)
    times = np.stack([np.minimum(loads.first_start, horizon), np.full(count, horizon)])
    origin, end = open_times(shop, np.arange(count), times)
    lead, longest = _least_changeovers(shop), np.zeros(count, np.int64)
    np.maximum.at(longest, shop.mode_machine, lead)
    origin = floats(origin - longest)
    return Dual(
        by_machine=np.zeros(count),
        origin=origin,
        periods_a_tick=periods / np.maximum(1, end - origin),
        cumulative=np.zeros((count, periods + 1, 2)),
        lead=lead,
        share=load_shares(loads.instance),
        is_repeat=_repeats(shop, loads.op_of),
        by_period=np.zeros((count, periods)),
        penalty=np.zeros(count),
        terms=record(NegotiationTerms),
    )


def primal_of(instance: Instance, edges: Ints, params: BoundParams) -> Primal:
    count, largest = len(instance.machines), int(np.diff(instance.shop.order_at).max())
    cells = max(4, min(_MOST_WORKSPACE // largest, 2 * params.most_cells * params.refinement))
    return Primal(
        ops=_relaxed_ops(instance),
        waiters=records(Waiter, 0),
        own_share=np.ones(len(instance.shop.due)),
        extra_cost=np.zeros(len(instance.shop.due)),
        edges=edges,
        range_cost=np.zeros(len(edges) + 1),
        load=np.zeros((count, params.periods)),
        work=np.zeros(count),
        cost_in=np.zeros((largest, cells)),
        inputs_by=np.zeros((largest, cells)),
        best_mode=np.zeros((largest, cells), np.int64),
    )


def _relaxed_ops(instance: Instance) -> Records[RelaxedOp]:
    shop, ops = instance.shop, records(RelaxedOp, instance.size)
    ops["earliest"], ops["tail"] = instance.earliest[0], own_tails(instance)
    ops["shortest"], ops["parent"] = instance.shortest, -1
    targets = link_targets(shop)
    links = np.lexsort(((ops["tail"] + ops["shortest"])[targets], shop.preds))
    links = links[~crosses_orders(shop)[links]]
    longest = links[np.diff(shop.preds[links], append=-1) != 0]
    ops["parent"][shop.preds[longest]] = targets[longest]
    return ops


def _repeats(shop: Shop, op_of: Ints) -> Ints:
    """Return 1 for each mode whose operation has an earlier mode of its machine and its length."""
    keys = np.stack([shop.mode_ticks, shop.mode_machine, op_of])
    order, repeats = np.lexsort(keys), np.zeros_like(op_of)
    repeats[order[1:]] = ~np.diff(keys[:, order]).any(axis=0)
    return repeats


def _least_changeovers(shop: Shop) -> Ints:
    """Return each mode's shortest changeover from any other operation that its machine can run."""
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
