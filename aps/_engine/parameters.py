"""The settings of the search. `python -m bench --vary` tries other values.

A size counts operations. An *operation length* is the mean duration of the instance's operations,
which keeps the settings independent of the unit of time. A setting stays only if changing it makes
a difference beyond the noise between seeds.
"""

from enum import StrEnum

from attrs import frozen


class Stage(StrEnum):
    """The parts of a solve that `python -m bench --without` can switch off."""

    LOAD_BOUND = "load bound"
    PRICES = "prices"
    DISPATCHING = "dispatching"
    ANNEALING = "annealing"
    TABU_SEARCH = "tabu search"
    LIST_SEARCH = "list search"
    ORDER_SEARCH = "order search"
    LINE_SEARCH = "line search"
    TOUR_SEARCH = "tour search"
    STAFF_SEARCH = "staff search"
    BEAM_SEARCH = "beam search"
    RECREATING = "ruin and recreate"
    AIM_AT_BOUND = "aim at the bound"
    WHOLE_MODEL = "whole model"
    URGENT_ORDERS = "urgent orders"
    NEIGHBOURHOODS = "neighbourhoods"
    STABILITY = "stability"


@frozen
class StrategyParams:
    """How the time is divided between the stages. A share is of the leading worker's time."""

    small: int = 40
    """Up to this size a proof is likely, so CP-SAT goes first."""
    small_makespan: int = 100
    """This size replaces `small` for the proof where only the makespan costs."""
    medium: int = 400
    """Up to this size CP-SAT gets the whole model for a part of the time. A neighbourhood contains
    at most so many operations too."""
    first_proof_seconds: float = 1.0
    """The first attempt to prove a small problem lasts at most so many seconds."""
    growth: float = 3.0
    """Each further attempt at a proof, and each further run of a search in the race, is longer than
    the one before by this factor."""
    trial_margin: float = 0.15
    """After its first trial, a challenger leaves the race if it is further behind the best schedule
    than this share of the gap to the bound. One that gains more than this share keeps its time."""
    duel_share: float = 1 / 5
    """Where work is tied, each worker tries both kinds of search after this share of its time."""
    proof_share: float = 1 / 3
    """A problem just above `small` gives this share to the whole model. A larger one gives less, in
    inverse proportion to its size."""
    slice_share: float = 1 / 15
    """The search before a proof gets this share. So does each attempt to save urgent orders, or to
    reach the lower bound on the makespan, and a challenger's last trial in the race."""
    modelled_a_second: int = 4_000
    """CP-SAT can take in so many operations a second. It does not try to reach the lower bound on
    the makespan if that would use up the time."""
    urgent_attempts: int = 3
    """The leader stops trying to save urgent orders after so many failures in a row."""
    stability_share: float = 0.15
    """A re-plan in which moving is free keeps this share for putting moved operations back."""


@frozen
class BoundParams:
    """The Lagrangian relaxation, which gives a bound and also serves the negotiation of starts.

    A multiplier applies to one *period* of a machine's time, and an order chooses its times among
    *cells*. A *pass* solves every order's subproblem once.
    """

    time_share: float = 1 / 10
    """The load LP and the subgradient ascent each get at most this share of the time left."""
    overtime: float = 1.5
    """On a slow processor, an ascent or a negotiation may take this multiple of its time."""
    wanted_passes: int = 50
    """The cells are widened until so many passes fit into the time. A negotiation makes no more."""
    most_passes: int = 250
    """The ascent makes at most so many passes."""
    first_step: float = 0.4
    """The ascent's first step changes the multipliers by about this share of their size. The steps
    then shrink to nothing."""
    step_cut: float = 0.9
    """The steps also shrink by this factor whenever the dual value falls far below its best, which
    means by more than the gap between that best and the first plan's cost. Where many short orders
    share a machine, long steps make them swing between the periods, and the multipliers diverge."""
    momentum: float = 0.7
    """Each step of the ascent keeps this share of the direction of the step before."""
    periods: int = 96
    """The first plan's makespan is cut into so many periods."""
    decay: float = 0.78
    """In the ascent, overload in one period also raises the multipliers of its neighbours. The
    effect shrinks by this factor with each period of distance."""
    most_cells: int = 400
    """The ascent cuts the makespan into at most so many cells."""
    refinement: int = 6
    """The last pass, which gives the bound, has so many times as many cells as the ascent."""
    levels: int = 3
    """Where time is short, the ascent works through so many widths of cell, each half the last."""
    least_scale: float = 0.05
    """Steps are in proportion to a machine's multipliers plus this much, so that multipliers of 0
    can grow. At 1, an ordinary operation would cost as much as delaying an order by a period."""


@frozen
class DispatchParams:
    """The negotiation for machine time, and the dispatching that turns its result into a start."""

    time_share: float = 1 / 25
    """A negotiation usually gets this share of the time left, which decides how fine its cells
    are. Before a long run, the trial of each start gets this share too."""
    wanted_cells: int = 120
    """A negotiation takes more than `time_share` if it needs that for so many cells."""
    largest_share: float = 1 / 6
    """A negotiation never gets more than this share of the time left."""
    first_multiplier: float = 2.0
    """The multipliers begin at this mean, in the unit of `BoundParams.least_scale`."""
    penalty: float = 0.15
    """In the first pass, booking a whole machine too many at once raises that machine's multipliers
    by this share of their size."""
    penalty_growth: float = 3.5
    """From the first pass to the last, `penalty` grows by this factor."""
    step: float = 0.2
    """After the first pass, the same overload raises the multipliers for good by this share."""
    step_decay: float = 0.2
    """From the first pass to the last, `step` shrinks by this factor."""
    common_growth: float = 2.0
    """After a pass, all multipliers grow by this multiple of the whole shop's relative overload."""
    pooling: float = 0.3
    """The size of a machine's steps is drawn towards the mean of all machines by this share."""
    decay: float = 0.35
    """This factor replaces `BoundParams.decay` in the negotiation."""
    resource_wait_share: float = 0.8
    """Resources have no multipliers. An order books instead this share of the time for which the
    machines wait for resources in the first plan."""
    supplies: int = 4
    """The first starts try so many different shares of the machines' time."""
    least_supply: float = 0.89
    """The lowest of the first `supplies` offers this share of the machines' time."""
    cautious_from: float = 0.05
    """With this share of the time withheld, the orders also allow in full for queues and for
    changeovers. With less withheld, they allow for them in proportion."""
    tolerance: float = 4.0
    """Dispatching keeps to a booking within so many operation lengths. An operation changes its
    mode only to end that much sooner, and an order completes at most that much before its time."""
    lookahead: int = 4
    """So many operations behind the next one on a machine may go first if they waste less time."""
    passing_penalty: float = 0.15
    """In the `lookahead`, each tick by which an operation comes before its booked time counts as
    this share of a wasted tick."""


@frozen
class AnnealParams:
    """The simulated annealing. Its unit of temperature is a small rise in cost among sampled moves,
    and its unit of effort is the retiming of one operation."""

    opening_share: float = 1 / 3
    """Before one long run, trials are begun during this share of the time. A re-plan in
    which moving has a price first spends this share on repairing the previous plan."""
    repair_seconds: float = 0.00005
    """A run that repairs a previous plan lasts so many seconds for each operation."""
    gentle_temperature: float = 0.32
    """The long run begins at this temperature unless a trial shows that a higher one pays. So does
    a run from a plan of another search. Other runs begin at about 1."""
    temperature_spread: float = 9.0
    """A run that breeds draws its first temperature from within this factor of the usual one. Only
    a cold run keeps what a child has inherited, and only a hot one changes which orders are given
    up. A repair or a promise draws from within the square root of this factor, and each hotter
    trial before a long run raises the temperature by that root."""
    cooling: float = 15.0
    """The temperature falls steadily by this factor in a run, as it does in the list search."""
    last_temperature: float = 0.02
    """At its very end, a run drops to this share of the smallest cost that moves put at stake."""
    smoothing: float = 0.5
    """Whole days of tardiness make plateaus, so they are blended with a ramp by this share."""
    pull_depth: int = 5
    """A move pulls at most so many operations earlier, beyond the neighbours of those it moves."""
    credit: float = 0.5
    """A gain beyond `pull_depth` is not timed, and counts by at most this share."""
    credit_margin: float = 8.0
    """The `credit` is also at most this multiple of the share of such gains that has come true."""
    most_retimed: int = 40
    """A move is given up after retiming so many operations. One move in n may take n times that."""
    places_scanned: int = 5
    """An operator that looks for the best place estimates so many. One in n takes n times that."""
    batch_effort: float = 20.0
    """The schedule is re-evaluated after this much effort for each of its operations."""
    costless_tries: float = 3.0
    """An operation whose delay costs nothing at the margin is tried in a batch with a chance of
    this number divided by the square root of the size. A large shop has no effort to spare for such
    operations, whereas a small one needs their moves to leave a local optimum."""
    unmoved_share: float = 0.02
    """Of the operations that are at their baseline start, this share is tried in a batch."""
    step_range: float = 3.0
    """A short random move goes between half an operation length and e to this power times that."""
    largest_move: int = 24
    """A move takes a block or an order of at most about so many operations, and drags along at most
    so many more. A draft reaches so many operations to either side."""
    cross_share: float = 0.3
    """Cross-exchanges and ejection chains together get this share of the effort, if every operation
    has a choice of modes."""


@frozen
class ExpediteParams:
    """The annealing for a promise. A cost of 1 is that of missing a deadline by one operation
    length, and a step is one short batch of moves."""

    temperature: float = 0.02
    """The search stays at about this temperature throughout."""
    deviation_penalty: float = 0.002
    """Where moving has a price at all, an operation that leaves its baseline costs about this."""
    reward_growth: float = 1.5
    """After a step that keeps every deadline, the reward for expediting grows by this factor."""
    decay: float = 0.98
    """After any other step, the reward shrinks by this factor. What has been added to a deadline's
    penalty shrinks by it in every step."""
    patience: int = 130
    """After so many steps without matching the best schedule, the search goes back to it."""
    most_retimed: int = 200
    """This replaces `AnnealParams.most_retimed`, because a push has to go a long way."""


@frozen
class BreedParams:
    """The population in which the runs of any of the searches breed."""

    run_seconds: float = 0.0028
    """A run of the annealing lasts so many seconds for each operation, if the workers have a minute
    in all. It grows with the square root of their time."""
    breadth: float = 0.7
    """The population has this many members for the square root of the number of runs."""
    generations: float = 9.0
    """Breeding needs so many runs for each member. With time for fewer, the annealing makes one
    long run instead, and the list search shortens its runs."""
    distance: float = 0.3
    """At first, two members must differ by this share of the mean distance between the first ones.
    The share falls to 0 by the end of the time."""


@frozen
class TabuParams:
    """The tabu search for the makespan."""

    stall: int = 8000
    """A run ends after so many iterations without a new best. A run of the annealing in sweeps
    makes so many rounds."""
    tenure: int = 5
    """A move may not be undone for some iterations. No one number suits all shops, so each run
    draws its own between this and twice this."""
    reach: int = 96
    """An operation moves at most so many places along its machine. Of a critical path that is
    longer than this, only a sample is tried."""
    temperature: float = 0.3
    """The annealing in sweeps begins at this temperature, in operation lengths of a path."""


@frozen
class ListParams:
    """The annealing on lists of orders and on activity lists."""

    temperature: float = 0.06
    """A run begins at this share of what a poor move costs. In an activity list that is one
    operation length of makespan."""


@frozen
class RebuildParams:
    """The beam search, and ruin and recreate."""

    beam_share: float = 0.85
    """The beam search gets this share of the time for as long as its plans are the best."""
    temperature: float = 0.15
    """A run of ruin and recreate begins at this share of a typical rise in cost among its moves."""


@frozen
class CpsatParams:
    """The stages that solve the interval model, or a part of it."""

    tiny: int = 25
    """CP-SAT solves this size at once. The first attempt at such a proof is faster without
    presolve, and the first neighbourhood frees so many operations."""
    urgent_size: int = 130
    """The urgent orders that are planned alone have at most this size together."""
    neighbourhood_seconds: float = 0.15
    """CP-SAT gets so many seconds for each neighbourhood, and for each window of a re-plan."""
    window_size: int = 60
    """After a re-plan, CP-SAT puts moved operations back in time windows of this size."""
    growth: float = 1.15
    """A kind of neighbourhood grows by this factor if CP-SAT finishes it, and otherwise shrinks."""


@frozen
class Params:
    strategy: StrategyParams = StrategyParams()
    bounds: BoundParams = BoundParams()
    dispatch: DispatchParams = DispatchParams()
    anneal: AnnealParams = AnnealParams()
    expedite: ExpediteParams = ExpediteParams()
    breed: BreedParams = BreedParams()
    tabu: TabuParams = TabuParams()
    lists: ListParams = ListParams()
    rebuild: RebuildParams = RebuildParams()
    cpsat: CpsatParams = CpsatParams()
    without: frozenset[Stage] = frozenset()
    """These stages are switched off."""
