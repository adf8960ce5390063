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
from aps._engine.parameters import AnnealParams
from aps._engine.rules.calendars import first_to_end_from, open_time, open_times
from aps._engine.rules.changeovers import begin_after, changeover
from aps._engine.rules.precedence import end_to_pass_on, last_arrival, passed_on
from aps._engine.rules.spans import start_to_end_from
from aps._engine.search.anneal.draft_tables import DraftTables, draft_tables_of
from aps._engine.search.anneal.operators import OPERATOR_COUNT, even_wheel
from aps._engine.search.anneal.usage_index import UsageIndex, usage_index_of
from aps._engine.search.random import random_state

_NEGLIGIBLE_EXPONENT = -12.0
_LARGEST_EXPONENT = 20.0  # A larger term, added and taken away again, would swallow the others.


class Node:
    """An operation, or the head or the tail of a machine's sequence.

    Only a re-evaluation sets `is_critical`, `cause`, `gives_way`, `arrival`, the costs of delay and
    the fields with `last` in their names, so moves can leave these out of date.
    """

    begin: int
    end: int
    start: int  # The start is brought up to date only when a move is accepted.
    key: int  # The key is twice the midpoint, so it rises along every sequence and every link.
    prev: int  # The neighbours in the sequence are -1 on no machine, or while it is removed.
    next: int
    mode: int
    machine: int  # The machine, ticks, family, needs and baseline are copied from the mode.
    ticks: int  # The ticks include the time in which the machine waits for the operation's needs.
    family: int
    needs: int
    baseline: int  # This is the baseline's begin if the baseline has this mode, and otherwise -1.
    proposed_mode: int  # A block move gives the operation this mode on its new machine.
    is_pinned: int
    queued_in: int  # The operation waits to be retimed by the move with this stamp.
    logged_in: int  # The move with this stamp has logged the operation's times.
    removed_in: int  # The move with this stamp has removed the operation.
    expected: float  # The operation has added this much to `Trial.expected`.
    credit: float  # This much has been counted as gained, because the operation could begin sooner.
    completes: int  # The operation completes this order, or this is -1.
    cost: float  # The order that the operation completes has this smoothed cost.
    counted: int  # The soft makespan counts this completion for the operation.
    postponed_for: int  # The operation waits so that this order is not early, or this is -1.
    target: int  # Completing before this moment makes the order `postponed_for` a day more early.
    is_critical: int  # Starting the operation sooner might lower the cost.
    cause: int  # This names the operation that determines this one's start, or is -1.
    delay_cost: float  # A tick of delay costs this much. It is negative if waiting saves money.
    own_delay_cost: float  # This part of `delay_cost` does not come from the next on the machine.
    gives_way: int  # Later work gains more from a day than the postponed order loses by it.
    arrival: int  # The predecessors let the operation begin at this open time.
    last_start: int  # Up to this start, no order gets dearer.
    last_begin: int  # This is `last_start` in open time.
    own_last_end: int  # Up to this end no order gets dearer, if the machine's sequence is ignored.
    own_last_begin: int  # This begin goes with `own_last_end`.
    untimed_before: int  # The re-evaluation has yet to time so many direct predecessors.


class OldTimes:
    """The `Node` fields of these names that an operation had before the current move retimed it."""

    op: int
    begin: int
    end: int
    ticks: int
    cost: float
    counted: int
    credit: float


class OldPlace:
    """The `Node` fields of these names that an operation had before the current move removed it."""

    op: int
    mode: int
    prev: int
    next: int
    key: int
    target: int
    ticks: int


class QueueEntry:
    """An operation that is to be retimed, and the key by which the queue is sorted."""

    op: int
    key: int


class Trial:
    """The move that is being tried."""

    stamp: int  # Each move has a higher stamp than the one before.
    logged: int  # So many entries of `State.log` are in use.
    removed: int  # So many entries of `State.removed` are in use.
    queue_from: int  # The entries of `State.queue` from here up to `queue_to` wait to be retimed.
    queue_to: int
    last_key: int  # No operation with a higher key has got a new neighbour.
    estimates: int  # So many places were estimated in choosing the move.
    drafts: int  # So many entries of `DraftTables.opened` are in use.
    drafted_cost: float  # The edits of the drafts cost this much, at the marginal prices.
    lookups: int  # The work on the drafts has taken about so many look-ups of a changeover.
    extra_pulls: int  # The retiming may pull so many operations more than usual.
    freed: int  # The move frees so many ticks, by which a postponed order may be pulled earlier.
    restores_baseline: int  # The removed operations are to go back to their baseline starts.
    change: float  # The work, the changeovers and the retimed orders cost this much more.
    guess: float  # The effects that will not be timed are guessed to cost this much.
    expected: float  # The operations that wait to be retimed are expected to cost this much.
    peak_change: float  # `Totals.peak` changes by this much.


class Totals:
    """Figures for the whole schedule and the whole run."""

    makespan: int  # The last re-evaluation found this makespan.
    peak: float  # The `peak_term`s of the counted completions add up to this.
    cost: float  # The last re-evaluation found this smoothed cost.
    best_cost: float  # `State.best` has this exact cost, less a constant.
    accepted_change: float  # The `Trial.change` of all accepted moves adds up to this.
    record_below: float  # An `accepted_change` below this promises a new best schedule.
    credited: float  # The moves of the last call counted on this much gain that was not timed.
    collected: float  # The re-evaluations of the last call really gained this much.
    slots_a_key: float  # A key times this factor is its column of `State.shortcuts`.
    tries: int  # So many moves have been tried.
    candidates: int  # So many entries of `State.candidates` are in use.
    next_candidate: int  # The last move began with this entry of `State.candidates`.


class Tuning:
    """The values that the search sets between calls of the compiled loop."""

    typical: float  # An operation typically lasts so many ticks, including closed time.
    slope: float  # A tick of makespan costs this much.
    temperature: float  # A rise in cost of this size is accepted about one time in three.
    softness: float  # An order so many ticks before the makespan weighs about a third as much.
    smoothing: float  # Whole tardy days are blended with a ramp by this share.
    reach: float  # An order so many ticks late gets half the relief that `smoothed_cost` describes.
    credit: float  # This share of a gain counts before the gain is timed.
    risk: float  # A tick of delay beyond an operation's slack is taken to cost this much.
    work_price: float  # Each tick of work is charged this much on top of its cost.
    changeover_price: float  # Each tick of changeover is charged this much, including its cost.


class OperatorRecord:
    """How one operator has fared since the weights were last revised."""

    tries: int
    effort: int  # The unit of effort is the retiming of one operation.
    gain: float  # The moves that lowered the cost lowered it by this much in all.


class State(NamedTuple):
    """Everything that the compiled loop reads and writes, besides the `Shop`."""

    size: int  # There are so many operations.
    machines: int  # There are so many machines.
    ops: Records[Node]  # The operations come first, then the machines' heads, then their tails.
    trial: Trial
    totals: Totals
    tuning: Tuning
    params: AnnealParams
    shortcuts: Ints  # For each machine and span of keys, this operation was last seen there.
    dilation: Floats  # For each machine, so many ticks pass for each open one.
    baselines: Ints  # For each mode, this is its `Node.baseline`.
    is_shared: Ints  # For each operation, this is 1 if an order besides its own waits for it.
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
    return State(
        size=size,
        machines=machines,
        ops=_nodes(instance, schedule, baselines),
        trial=record(Trial),
        totals=totals,
        tuning=tuning,
        params=as_record(params),
        shortcuts=np.zeros((machines, 2 + size // max(1, machines)), dtype=np.int64),
        dilation=instance.dilation,
        baselines=baselines,
        is_shared=ints(is_shared(instance)),
        log=records(OldTimes, size),
        removed=records(OldPlace, size),
        queue=records(QueueEntry, most_queued),
        candidates=np.zeros(size, dtype=np.int64),
        wheel=even_wheel(),
        operators=records(OperatorRecord, OPERATOR_COUNT),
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
    sequenced = sequenced[real["machine"][sequenced] < machines]
    linked = np.concatenate([head_indices, sequenced, head_indices + machines])
    linked = linked[np.argsort(ops["machine"][linked], kind="stable")]
    ops["next"][linked[:-1]], ops["prev"][linked[1:]] = linked[1:], linked[:-1]
    return ops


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
def postponed_begin(shop: Shop, ops: Records[Node], v: int, target: int) -> int:
    """Return the first begin with which the operation's order completes no sooner than `target`."""
    op, end = ops[v], end_to_pass_on(shop, v, target)
    if op.needs >= 0:
        return open_time(shop, op.machine, start_to_end_from(shop, op.mode, end))
    return first_to_end_from(shop, op.machine, end, op.ticks)


@inline
def counted_completion(shop: Shop, state: State, v: int) -> int:
    """Return the completion that the soft makespan counts for an operation, or `-NEVER` for none.

    An order does not count while more work follows it on its last machine, unless it has a wait.
    Otherwise the soft makespan would depend on the order of the work that fills a machine.
    """
    op = state.ops[v]
    if op.completes < 0 or (0 <= op.next < state.size and shop.wait[v] == 0):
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
