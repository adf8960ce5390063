"""The problem and a schedule as arrays, which is all that the compiled code sees."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Ticks = Any
"""A number of ticks, or an array of such numbers."""

NEVER = 2**60
ALL = slice(None)
NO_MODE = -1


class Rates(NamedTuple):
    """The objective's weights: money in floats, or whole multiples of an instance's quantum."""

    idle: Any
    """This is the cost of a tick in which a machine is open and does no work."""
    makespan: Any
    """This is the cost of a tick of makespan."""
    move: Any
    """This is the cost of an operation that leaves its baseline."""
    changeover: Any
    """This is the cost of a tick of changeover, on top of its cost as idle time."""
    work: Any
    """For each machine, this is a tick's running cost, less the idle cost that the work saves."""
    tardy: Any
    """For each order, this is the cost of a day late."""
    late: Any
    """For each order, this is the cost of being late at all."""
    early: Any
    """For each order, this is the cost of a day early."""
    completion: Any
    """For each order, this is the cost of each tick until it is complete. Only an expedited order
    has one."""


class Shop(NamedTuple):
    """An instance's data. Times are in ticks from time 0, and costs are in money.

    A field that ends in `_at` has offsets: `mode_at[op]:mode_at[op + 1]`, for example, is the slice
    of the modes that belongs to an operation. An order's operations are contiguous and follow their
    predecessors, and the last one completes the order. The last machine stands for no machine: it
    is always open, and runs any number of operations at once. On a wide grid (`Grid.is_wide`) the
    times are Python's integers, and the costs in money are left empty.

    A shared lot stands with the first order that needs it. Any operation, even an order's last, may
    therefore have successors in later orders. Every operation leads to its own order's last one.
    """

    # These fields have one entry for each operation.
    mode_at: Ints
    """These offsets give each operation's slice of the modes."""
    pred_at: Ints
    """These offsets give each operation's slice of `preds`."""
    succ_at: Ints
    """These offsets give each operation's slice of `succs`."""
    wait: Ints
    """So many ticks pass after the operation's end before a successor starts or its order is
    complete."""
    earliest_start: Ints
    """The operation starts no sooner than this tick, because of its release, its pin or its
    inputs."""
    latest_end: Ints
    """The operation ends by this tick, because of its `Commitments`. Without any, this is
    `never`."""
    order_of: Ints
    """This is the index of the operation's order."""
    latest_start: Ints
    """The operation starts by this tick, which is mostly `never`. It follows started work that may
    not wait, or else it has a pin that leaves its end open, because it may still take one of
    several modes or share a load."""
    max_wait: Ints
    """Its successors start within so many ticks of its end. Without a limit, this is `never`."""
    only_completes: Ints
    """This is 1 for a join or a handover, which no `max_wait` hurries, and otherwise 0."""
    load_family: Ints
    """Operations may share a load only if they have the same number here."""
    occupancy_at: Ints
    """These offsets give each operation's slice of `occupancies`."""

    # These fields have one entry for each link of precedence.
    preds: Ints
    """These are the indices of the operations' direct predecessors."""
    succs: Ints
    """These are the indices of the operations' direct successors."""

    # These fields have one entry for each mode.
    mode_machine: Ints
    """This is the index of the mode's machine. Several modes of an operation may share it."""
    mode_ticks: Ints
    """The mode takes so many ticks of open time, including its setup."""
    mode_family: Ints
    """This is the mode's family in its machine's table of changeovers. Family 0 needs none."""
    mode_cost: Floats
    """The mode costs so much money to run, less the idle cost that it saves."""
    mode_baseline: Ints
    """This is the operation's baseline start if the baseline has this mode, and otherwise -1."""
    mode_needs: Ints
    """This is the index of the mode's needs, or -1 if only its machine restricts it."""
    mode_volume: Ints
    """The lot takes up so much of its machine's `load_capacity`. With 0, it always runs alone."""

    # These fields have one entry for each order.
    order_at: Ints
    """These offsets give each order's slice of the operations."""
    postponed_op: Ints
    """This operation is postponed if the order would be early. It is the last one, unless the order
    can be early and ends in a join. It may then be a shared lot in an earlier order, which several
    orders postpone."""
    due: Ints
    """The order is late if it completes after this tick. Where tardiness is free, this is
    `never`."""
    on_time: Ints
    """The order is early if it completes before this tick. Where earliness is free, this is 0."""

    # These fields have one entry for each machine.
    ready: Ints
    """The machine can work from this tick."""
    calendar_at: Ints
    """The machine's calendar begins here in `calendars`, and -1 means always open. Further entries
    follow the machines', for the resources and for work with needs."""
    changeover_at: Ints
    """The machine's square table begins here in `changeovers`."""
    family_count: Ints
    """The machine's table has so many families, or 0 if the machine has no changeovers."""
    first_family: Ints
    """This is the machine's current family, from which it changes over to its first operation."""
    load_capacity: Ints
    """The volumes of a load add up to at most this. It is 0 if no lots can share a load."""

    # These fields have one entry for each distinct set of needs, which many modes may share.
    work_calendar: Ints
    """Work proceeds in this entry of `calendar_at`, when its machine and resources are all open."""
    setup_calendar: Ints
    """Work starts in this entry of `calendar_at`, when the resources of its setup are open too."""
    setup_ticks: Ints
    """The setup takes so many ticks if it has needs of its own. Otherwise this is 0."""
    is_unbroken: Ints
    """This is 1 if the work may not pause, and otherwise 0."""
    demand_at: Ints
    """These offsets give the slice of the resource demands that belongs to the needs."""

    # These fields have one entry for each resource demand.
    demand_resource: Ints
    """This is the index of the resource that is demanded."""
    demand_units: Ints
    """So many units are demanded, on the scale of the resource's `capacity`."""
    demand_is_for_setup: Ints
    """This is 1 if the demand ends with the setup, and 0 if it lasts until the operation ends."""

    # These fields have one entry for each resource that can run short.
    capacity: Ints
    """The resource has so many units, scaled so that every demand is a whole number."""
    resource_calendar: Ints
    """The resource is open in this entry of `calendar_at`."""

    # These fields have one entry for each resource usage by work that has already started.
    running_resource: Ints
    """This is the index of a resource that running work occupies."""
    running_units: Ints
    """The running work occupies so many units, on the scale of the resource's `capacity`."""
    running_until: Ints
    """The running work occupies the units until this tick."""

    # These fields have one entry for each occupancy, which `rules/occupancy.py` explains.
    occupancy_resource: Ints
    """This is the index of the resource that a lot occupies."""
    occupancy_units: Ints
    """The lot occupies so many units, on the scale of the resource's `capacity`."""
    occupancy_until: Ints
    """This is -1 unless the lot has started. It then occupies the units from tick 0, and at least
    until this tick."""
    member_at: Ints
    """These offsets give each occupancy's slice of `members`."""

    # These fields have one entry for each operation of each occupancy.
    members: Ints
    """These are the steps of each occupancy's lot and the operations that use it, by index."""
    occupancies: Ints
    """These are the occupancies of which each operation is a member."""

    # These fields belong to the whole shop.
    calendars: Ints
    """These are all the calendars, in ticks, in the form that `rules/calendars.py` describes."""
    changeovers: Ints
    """These are all the tables of changeovers, row by row, in ticks of open time."""
    day: int
    """A day of tardiness or earliness has so many ticks."""
    never: int
    """This tick lies far past any plan."""
    rates: Rates
    """These are the objective's weights, in money."""


class Schedule(NamedTuple):
    """Each operation's mode, and its start and end in ticks. `rank` orders the operations of no
    length at one instant. The lots of a load all have the load's start and end."""

    mode: Ints
    start: Ints
    end: Ints
    rank: Floats


def ints(values: Any) -> Ints:
    return np.array(values, dtype=np.int64)


def floats(values: Any) -> Floats:
    return np.array(values, dtype=np.float64)


def offsets(sizes: Any) -> Ints:
    """Return where each of some consecutive slices begins, and where the last one ends."""
    return np.concatenate([ints([0]), np.cumsum(ints(sizes))])


def as_lists(arrays: Any) -> Any:
    """Return a named tuple with lists for its arrays, which plain Python reads several times
    faster."""
    return arrays._make(a.tolist() if isinstance(a, np.ndarray) else a for a in arrays)


def copied(arrays: Any) -> Any:
    return arrays._make(array.copy() for array in arrays)


def machine_order(shop: Shop, schedule: Schedule) -> Ints:
    """Return the operations machine by machine, with each machine's in running order."""
    machine = shop.mode_machine[schedule.mode]
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start, machine)))


def running_order(schedule: Schedule) -> Ints:
    """Return the operations by start, with each machine's in running order."""
    return ints(np.lexsort((schedule.rank, schedule.end, schedule.start)))
