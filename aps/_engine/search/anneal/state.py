"""A schedule as linked machine sequences with explicit times, which a move changes only locally.

Between moves the times are always feasible, although an operation may start later than it must.
The makespan is replaced by a soft maximum of the completions, so that finishing one machine sooner
is rewarded even while another machine is last. All times are in ticks. A `start` or an `end` is a
moment, and a `begin` counts only the ticks in which the operation's machine is open.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Schedule, Shop, copied, ints, machine_order
from aps._engine.compiling.marks import inline
from aps._engine.compiling.records import Records, as_record, record, records
from aps._engine.instance.awaited_work import is_shared
from aps._engine.instance.instance import Instance
from aps._engine.interface import Rule
from aps._engine.parameters import AnnealParams
from aps._engine.rules.calendars import first_to_end_from, open_time, open_times, start_at
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.rules.loads import leader_of
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, passed_on
from aps._engine.rules.spans import start_to_end_from
from aps._engine.search.anneal.draft_tables import DraftTables, draft_tables_of
from aps._engine.search.anneal.operators import even_wheel, operator_count
from aps._engine.search.anneal.records import (
    Lot,
    Node,
    OldPlace,
    OldTimes,
    OperatorRecord,
    QueueEntry,
    Totals,
    Trial,
    Tuning,
)
from aps._engine.search.anneal.usage_index import UsageIndex, usage_index_of
from aps._engine.search.random import random_state
from aps._engine.search.teams import Teams, teams_of

_NEGLIGIBLE_EXPONENT = -12.0
_LARGEST_EXPONENT = 20.0  # A larger term, added and taken away again, would swallow the others.


class State(NamedTuple):
    """Everything that the compiled loop reads and writes, besides the `Shop`."""

    size: int  # There are so many operations.
    machines: int  # There are so many machines.
    limits_starts: bool  # There are maximum waits or latest starts.
    has_teams: bool  # Some operation has several modes on one machine.
    ops: Records[Node]  # The operations come first, then the machines' heads, then their tails.
    trial: Trial
    totals: Totals
    tuning: Tuning
    params: AnnealParams
    shortcuts: Ints  # For each machine and span of keys, this operation was last seen there.
    dilation: Floats  # For each machine, so many ticks pass for each open one.
    baselines: Ints  # For each mode, this is its `Node.baseline`.
    is_shared: Ints  # For each operation, this is 1 if an order besides its own waits for it.
    teams: Teams
    lots: Records[Lot]  # There is one for each operation, or none if no lots can share a load.
    kin: Ints  # These lots can share loads. The last re-evaluation has sorted each family by key.
    log: Records[OldTimes]
    removed: Records[OldPlace]
    queue: Records[QueueEntry]
    candidates: Ints  # Moves begin with these operations in rotation, until the next re-evaluation.
    wheel: Ints  # Each operator is listed in proportion to how often it is to be drawn.
    operators: Records[OperatorRecord]
    rises: Floats  # The last moves that were sampled would have raised the cost by these amounts.
    drafts: DraftTables
    usages: UsageIndex
    random: Any
    best: Schedule


def state_of(
    instance: Instance, schedule: Schedule, params: AnnealParams, rng: np.random.Generator
) -> State:
    """Return the state for a valid schedule. It must be re-evaluated before the first move."""
    shop, size, machines = instance.shop, instance.size, instance.no_machine
    baselines = open_times(shop, shop.mode_machine, np.maximum(0, shop.mode_baseline))
    baselines[shop.mode_baseline < 0] = -1
    totals, tuning = record(Totals), record(Tuning)
    totals.best_cost, tuning.softness = np.inf, 1.0
    tuning.typical, tuning.slope = instance.typical_span, instance.makespan_slope
    tuning.changeover_price, tuning.reach = shop.rates.changeover, tuning.typical
    # A retiming stops at 7 entries for each operation. The step that passes that limit can add one
    # more for each link, and one for each operation that shares a resource with it.
    most_queued = 9 * size + len(shop.preds) + 8
    (lots, kin), teams = _lots(shop, schedule), teams_of(shop)
    return State(
        size=size,
        machines=machines,
        limits_starts=bool(instance.rules & (Rule.MAX_WAITS | Rule.LATEST_STARTS)),
        has_teams=bool((teams.size > 1).any()),
        ops=_nodes(instance, schedule, baselines),
        trial=record(Trial),
        totals=totals,
        tuning=tuning,
        params=as_record(params),
        shortcuts=np.zeros((machines, 2 + size // max(1, machines)), dtype=np.int64),
        dilation=instance.dilation,
        baselines=baselines,
        is_shared=ints(is_shared(instance)),
        teams=teams,
        lots=lots,
        kin=kin,
        log=records(OldTimes, size),
        removed=records(OldPlace, size),
        queue=records(QueueEntry, most_queued),
        candidates=np.zeros(size, dtype=np.int64),
        wheel=even_wheel(shop),
        operators=records(OperatorRecord, operator_count(shop)),
        rises=np.zeros(2000),
        drafts=draft_tables_of(shop, machines, params.largest_move),
        usages=usage_index_of(shop, schedule),
        random=random_state(rng),
        best=copied(schedule),
    )


def _nodes(instance: Instance, schedule: Schedule, baselines: Ints) -> Records[Node]:
    shop, size, machines, mode = instance.shop, instance.size, instance.no_machine, schedule.mode
    ops = records(Node, size + 2 * machines)
    real, heads, tails = ops[:size], ops[size : size + machines], ops[size + machines :]
    for name in ("needs", "baseline", "postponed_for", "completes", "prev", "next"):
        ops[name] = -1
    real["mode"], real["start"], real["end"] = mode, schedule.start, schedule.end
    real["machine"], real["family"] = shop.mode_machine[mode], shop.mode_family[mode]
    real["needs"], real["baseline"] = shop.mode_needs[mode], baselines[mode]
    real["is_pinned"][list(instance.pins)] = 1
    real["completes"][shop.order_at[1:] - 1] = np.arange(len(shop.due))
    # A lot that several orders postpone counts the days of the last, which include all the others.
    latest_first = np.argsort(-shop.on_time, kind="stable")
    postponed, at = np.unique(shop.postponed_op[latest_first], return_index=True)
    real["postponed_for"][postponed] = latest_first[at]
    heads["machine"] = tails["machine"] = np.arange(machines)
    heads["start"] = heads["end"] = shop.ready[:-1]
    heads["family"] = shop.first_family[:-1]
    ops["begin"] = open_times(shop, ops["machine"], ops["start"])
    real["ticks"] = open_times(shop, real["machine"], schedule.end) - real["begin"]
    real["key"] = schedule.start + schedule.end
    heads["key"], tails["start"], tails["begin"], tails["key"] = -NEVER, NEVER, NEVER, 4 * NEVER
    sequenced, head_indices = machine_order(shop, schedule), size + np.arange(machines)
    ops["leader"] = ops["next_lot"] = np.arange(len(ops))
    real["leader"] = leader = leader_of(shop, schedule)
    by_load = np.argsort(leader, kind="stable")
    first_of_load = by_load[np.searchsorted(leader[by_load], leader[by_load])]
    is_last = np.diff(leader[by_load], append=-1) != 0
    real["next_lot"][by_load] = np.where(is_last, first_of_load, np.roll(by_load, -1))
    sequenced = sequenced[
        (real["machine"][sequenced] < machines) & (leader[sequenced] == sequenced)
    ]
    linked = np.concatenate([head_indices, sequenced, head_indices + machines])
    linked = linked[np.argsort(ops["machine"][linked], kind="stable")]
    ops["next"][linked[:-1]], ops["prev"][linked[1:]] = linked[1:], linked[:-1]
    return ops


def _lots(shop: Shop, schedule: Schedule) -> tuple[Records[Lot], Ints]:
    kin = np.flatnonzero(np.maximum.reduceat(shop.mode_volume, shop.mode_at[:-1]))
    kin = ints(kin[np.lexsort((schedule.start[kin], shop.load_family[kin]))])
    lots, family = records(Lot, len(shop.wait) if len(kin) else 0), shop.load_family[kin]
    lots["first_kin"][kin] = np.searchsorted(family, family, "left")
    lots["stop_kin"][kin] = np.searchsorted(family, family, "right")
    return lots, kin


@inline
def is_untimed(state: State, v: int) -> bool:
    """Return whether the current move has removed an operation, and has not yet retimed it."""
    op = state.ops[v]
    return op.removed_in == state.trial.stamp and op.logged_in != state.trial.stamp


@inline
def start_in_move(shop: Shop, state: State, v: int) -> int:
    """Return an operation's start, with any change that the current move has made."""
    op = state.ops[v]
    return start_at(shop, op.machine, op.begin) if op.logged_in == state.trial.stamp else op.start


@inline
def stands_for_team(state: State, mode: int) -> bool:
    """Return whether a mode is the one by which the operators estimate its machine."""
    return not state.has_teams or state.teams.modes[state.teams.first[mode]] == mode


@inline
def can_be_early(shop: Shop, op: Node) -> bool:
    """Return whether the operation is postponed for an order whose earliness has a cost."""
    return op.postponed_for >= 0 and shop.on_time[op.postponed_for] > 0


@inline
def free_after(shop: Shop, machine: int, before: Node, family: int) -> int:
    """Return the open time at which work of a family can begin directly behind `before`."""
    return int(begin_after(shop, machine, before.begin + before.ticks, before.family, family))


@inline
def changeover_before(shop: Shop, ops: Records[Node], v: int) -> int:
    """Return the ticks of changeover between a node of a sequence and the one ahead of it."""
    op = ops[v]
    return int(changeover(shop, op.machine, ops[op.prev].family, op.family))


@inline
def earliest_begin(shop: Shop, ops: Records[Node], v: int) -> int:
    """Return the first open time that an operation's predecessors and its machine allow."""
    op, begin, free = ops[v], 0, -1
    if op.prev >= 0:
        begin, free = free_after(shop, op.machine, ops[op.prev], op.family), ops[op.prev].end
    arrival, _ = last_arrival(shop, ops["end"], v, shop.earliest_start[v])
    return max(begin, open_time(shop, op.machine, arrival)) if arrival > free else begin


@inline
def begin_to_end_from(shop: Shop, ops: Records[Node], v: int, end: int) -> int:
    """Return the first begin with which an operation ends no sooner than `end`. A load is taken to
    last as long as its leader."""
    op = ops[ops[v].leader]
    if op.needs >= 0:
        return open_time(shop, op.machine, start_to_end_from(shop, op.mode, end))
    return first_to_end_from(shop, op.machine, end, op.ticks)


@inline
def postponed_begin(shop: Shop, ops: Records[Node], v: int, target: int) -> int:
    """Return the first begin with which the operation's order completes no sooner than `target`."""
    return begin_to_end_from(shop, ops, v, end_to_pass_on(shop, v, target))


@inline
def counted_completion(shop: Shop, state: State, v: int) -> int:
    """Return the completion that the soft makespan counts for an operation, or `-NEVER` for none.

    An order does not count while more work follows it on its last machine, unless it has a wait.
    Otherwise the soft makespan would depend on the order of the work that fills a machine. For
    the same reason a lot does not count if the leader of its load completes an order no sooner.
    """
    op = state.ops[v]
    if op.completes < 0 or (0 <= op.next < state.size and shop.wait[v] == 0):
        return -NEVER
    if (
        op.leader != v
        and state.ops[op.leader].completes >= 0
        and shop.wait[v] <= shop.wait[op.leader]
    ):
        return -NEVER
    return int(passed_on(shop, v, op.end))


@inline
def peak_term(totals: Totals, tuning: Tuning, completion: int) -> float:
    """Return an order's term in the log-sum-exp that stands in for the makespan."""
    exponent = (completion - totals.makespan) / tuning.softness
    return math.exp(min(exponent, _LARGEST_EXPONENT)) if exponent > _NEGLIGIBLE_EXPONENT else 0.0


@inline
def overshoot(totals: Totals, tuning: Tuning, completion: int) -> float:
    """Return the ticks past the makespan that `peak_term` leaves out, because it is capped."""
    return max(0.0, completion - totals.makespan - _LARGEST_EXPONENT * tuning.softness)
