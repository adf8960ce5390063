"""The records in which the annealing keeps its state. `state.py` defines their terms."""


class Node:
    """An operation, or the head or the tail of a machine's sequence.

    Only a re-evaluation sets `is_critical`, `cause`, `gives_way`, `arrival`, the costs of delay and
    the fields with `last` in their names, so moves can leave these out of date.
    """

    begin: int
    end: int
    start: int  # The start is brought up to date only when a move is accepted.
    key: int  # The key is twice the midpoint, so it rises along every sequence and every link.
    prev: int  # The neighbours in the sequence are -1 for an operation that stands in none.
    next: int
    leader: int  # This lot stands for the operation's load. An operation that is alone has itself.
    next_lot: int  # The lots of a load form a ring.
    mode: int
    machine: int  # The machine, ticks, family, needs and baseline are copied from the mode.
    ticks: int  # The ticks include the time in which the machine waits for the operation's needs.
    family: int
    needs: int
    baseline: int  # This is the baseline's begin if the baseline has this mode, and otherwise -1.
    is_pinned: int
    queued_in: int  # The operation waits to be retimed by the move with this stamp.
    logged_in: int  # The move with this stamp has logged the operation's times.
    removed_in: int  # The move with this stamp has removed the operation.
    expected: float  # The operation has added this much to `Trial.expected`.
    credit: float  # This much has been counted as gained, because the operation could begin sooner.
    completes: int  # The operation completes this order, or this is -1.
    cost: float  # The order that the operation completes has this smoothed cost.
    postponed_for: int  # The operation waits so that this order is not early, or this is -1.
    target: int  # Completing before this moment makes the order `postponed_for` a day more early.
    is_critical: int  # Starting the operation sooner might lower the cost.
    cause: int  # This names the operation that determines this one's start, or is -1.
    delay_cost: float  # A tick of delay costs this much. It is negative if waiting saves money.
    own_delay_cost: float  # This part of `delay_cost` does not come from the next on the machine.
    arrival: int  # The predecessors let the operation begin at this open time.
    last_start: int  # Up to this start, no order gets dearer.
    last_begin: int  # This is `last_start` in open time.
    own_last_end: int  # Up to this end no order gets dearer, if the machine's sequence is ignored.
    own_last_begin: int  # This begin goes with `own_last_end`.
    proposed_mode: int  # A block move gives the operation this mode on its new machine.
    held_in: int  # The move with this stamp has held the operation back for a successor.
    counted: int  # The soft makespan counts this completion for the operation.
    gives_way: int  # Later work gains more from a day than the postponed order loses by it.
    untimed_before: int  # The re-evaluation has yet to time so many direct predecessors.


class Lot:
    """An operation as a lot that could share a load. The `Node` of a lot has the figures of its
    whole load, and this record has those of the lot alone."""

    first_kin: (
        int  # The lots of its family have the entries of `State.kin` from here up to `stop_kin`.
    )
    stop_kin: int
    place: int  # The lot itself has this entry.
    settled_in: int  # The move with this stamp has chosen the leader of the lot's load.
    arrival: int  # The lot's inputs are there at this moment.
    delay_cost: float
    last_end: int


class OldTimes:
    """The `Node` fields of these names that an operation had before the current move retimed it."""

    op: int
    mode: int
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
    leader: int
    next_lot: int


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
    staffed: int  # The move has chosen the people of this operation itself, or this is -1.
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
    spare_ops: int  # The tanks have room whatever becomes of so many operations.
    has_limits: int  # The moves until the next re-evaluation have to look at waits, tanks or pins.
    checks_tanks: int  # They have to look at the tanks, which are not ample.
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
