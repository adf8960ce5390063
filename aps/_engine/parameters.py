"""The search's settings. Sizes are in operations. `python -m bench --vary` tries other values."""

from enum import StrEnum

from attrs import frozen


class Stage(StrEnum):
    LOAD_BOUND = "load bound"
    PRICES = "prices"
    DISPATCHING = "dispatching"
    ANNEALING = "annealing"
    TABU_SEARCH = "tabu search"
    AIM_AT_BOUND = "aim at the bound"
    WHOLE_MODEL = "whole model"
    URGENT_ORDERS = "urgent orders"
    NEIGHBOURHOODS = "neighbourhoods"
    STABILITY = "stability"


@frozen
class StrategyParams:
    """A share is of the leading worker's time, unless it says otherwise."""

    small: int = 40  # up to this size a proof is likely, and CP-SAT goes first
    small_makespan: int = 100  # the same where only the makespan costs
    medium: int = 400  # up to this size the whole model still pays
    copy_weight: float = 0.15  # what a further copy of an order adds to the size, of its own
    head_start: float = 1.0  # seconds for the first try at a small proof
    proof_growth: float = 3.0  # each further try is this much longer
    small_search_share: float = 1 / 2  # of the last try, for the search before the next
    small_lns_share: float = 1 / 4  # the same for neighbourhoods
    turn_share: float = 1 / 15  # for an opening search, or a try at urgent orders or the bound
    modelled_a_second: int = 4_000  # the size that CP-SAT can take on in a second
    makespan_proof_share: float = 1 / 3  # for the whole model, where only the makespan costs
    makespan_proof_seconds: float = 60.0  # that a medium size needs for that; less, in proportion
    urgent_share: float = 0.4  # for the opening search and urgent orders together
    urgent_tries: int = 4  # failures in a row that end those
    proof_share: float = 0.4  # for the whole model at a medium size, at most
    proof_size: float = 15.0  # and at most this over the size
    rounds: int = 3  # of search and neighbourhoods after that
    round_lns_share: float = 1 / 20  # for the neighbourhoods of each
    polish_share: float = 0.03  # of each worker's remaining time, for neighbourhoods at the end
    stability_share: float = 0.15  # of a re-plan, for putting work back
    blend_spread: float = 0.2  # how far from half a parent's part in a blend may be


@frozen
class BoundParams:
    lp_share: float = 1 / 4  # of the time left, at most, for the load LP
    pricing_share: float = 1 / 12  # the same for the subgradient ascent
    steps: int = 600  # of the ascent, at most
    first_step: float = 0.3  # its size, which falls geometrically
    last_step: float = 0.003  # to this
    momentum: float = 0.7  # the part of the last direction that is kept
    memory: float = 0.03  # the last step's weight in the prices that guide the search
    most_periods: int = 96  # into which the makespan is cut


@frozen
class DispatchParams:
    share: float = 0.3  # of a round that starts afresh
    heat: float = 0.5  # at first, of the largest cost at stake
    smoothing: float = 0.5  # of whole tardy days
    first_haste: float = 0.2  # of what a tick's delay costs
    first_patience: float = 0.5  # the part of that haste before the order's target
    opening_tries: int = 100  # that mostly turn the knobs
    opening_knob_share: float = 0.8  # of those tries
    knob_share: float = 0.05  # of later tries
    surcharge_share: float = 0.3  # of the tries, which change a machine's price
    aimed_share: float = 0.4  # of those, which pick a machine that sets the makespan
    farthest_move: float = 0.3  # of an order, as a share of the sequence
    most_gaps: int = 201  # tried on a machine before its last


@frozen
class AnnealParams:
    pool: int = 6  # schedules kept to breed from
    round_seconds: float = 0.012  # of a round, for each operation
    first_heat: float = 0.3  # of the largest cost at stake
    last_heat: float = 0.02  # of the smallest
    blend_warmth: float = 0.6  # scales the first heat and softness, from a blend
    polish_warmth: float = 0.3  # the same from CP-SAT's urgent orders
    last_softness: float = 0.05  # of the makespan, in operation lengths
    first_smoothing: float = 0.7  # of whole tardy days
    last_smoothing: float = 0.3  # at the end of a round
    credit: float = 0.5  # the part of a guessed far gain that counts
    credit_size: int = 500  # up to this size, half the rounds do without it
    caution: float = 0.8  # the part of a far push's guessed cost that counts
    reach: int = 5  # operations retimed, beyond the moved ones' neighbours, before guessing
    most_retimed: int = 40  # by one move
    nearly_critical: float = 0.4  # slack, in operation lengths, that still counts as urgent
    urgent_draws: int = 6  # to find an urgent operation to move
    pressed_share: float = 0.4  # of those draws, which take only one under pressure
    step_range: float = 4.0  # steps run from half an operation's length to e**this times that
    other_machine: float = 0.5  # the share of moves that change the machine
    past_neighbour: float = 0.3  # and that just pass a neighbour
    exchange_across: float = 0.5  # the share of moves to another machine that are exchanges
    exchange_along: float = 0.3  # the same on one machine
    may_drag: float = 0.3  # the share of moves that may take relatives along
    most_dragged: int = 24  # by one move


@frozen
class TabuParams:
    """No one setting suits all shops, so each run draws its own and the pool selects."""

    pool: int = 12  # schedules kept to breed from
    stall: int = 8000  # iterations without a new best that end a run
    least_tenure: int = 4  # iterations for which a move may not be undone
    most_tenure: int = 10  # the top of that draw
    least_work_weight: float = 0.3  # what a tick more of work counts against a move
    most_work_weight: float = 1.0  # the top of that draw
    farthest: int = 24  # places that an operation may move along its queue
    most_critical: int = 96  # of a longer critical path, a sample is tried


@frozen
class CpsatParams:
    tiny: int = 25  # up to this size, a quick try at a proof is faster without presolve
    quick_seconds: float = 1.0  # the longest such try
    urgent_size: int = 130  # of the urgent orders together, at most
    most_movable: int = 300  # in a neighbourhood
    first_free: float = 20.0  # of those, that may change machine and place
    growth: float = 1.15  # by which that rises or falls after each neighbourhood
    neighbourhood_seconds: float = 0.15  # for each
    window_size: int = 60  # of a time window in which moved work is put back
    window_seconds: float = 0.3  # for each


@frozen
class Params:
    strategy: StrategyParams = StrategyParams()
    bounds: BoundParams = BoundParams()
    dispatch: DispatchParams = DispatchParams()
    anneal: AnnealParams = AnnealParams()
    tabu: TabuParams = TabuParams()
    cpsat: CpsatParams = CpsatParams()
    without: frozenset[Stage] = frozenset()
