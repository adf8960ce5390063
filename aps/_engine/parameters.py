"""The search's settings. Sizes are in operations. `python -m bench --vary` tries other values."""

from enum import StrEnum

from attrs import frozen


class Stage(StrEnum):
    LOAD_BOUND = "load bound"
    PRICES = "prices"
    DISPATCHING = "dispatching"
    ANNEALING = "annealing"
    TABU_SEARCH = "tabu search"
    LIST_SEARCH = "list search"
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
    urgent_share: float = 1 / 2  # for urgent orders, after the opening search
    urgent_tries: int = 6  # failures in a row that end those
    urgent_patience: float = 2.0  # or turns' worth of time without a gain
    urgent_stake: float = 0.05  # unless a tardy day is this share of the cost
    proof_share: float = 0.4  # for the whole model at a medium size, at most
    proof_size: float = 15.0  # and at most this over the size
    stability_share: float = 0.15  # of a re-plan, for putting work back


@frozen
class BoundParams:
    lp_share: float = 1 / 4  # of the time left, at most, for the load LP
    pricing_share: float = 1 / 10  # the same for the subgradient ascent
    overtime: float = 1.8  # times that, at most, on a slow processor
    steps: int = 800  # of the ascent, at most
    wanted_steps: int = 60  # for which the cells are widened, if need be
    first_step: float = 0.4  # its size, as a share of the prices, which falls
    last_step: float = 0.01  # to this
    momentum: float = 0.7  # the part of the last direction that is kept
    memory: float = 0.07  # the last step's weight in the mean prices
    periods: int = 96  # into which the makespan is cut
    decay: float = 0.78  # of what an excess adds to a price, with each period between them
    most_cells: int = 400  # of the makespan, in the ascent
    refinement: int = 6  # the bound's cells are this many times as fine
    levels: int = 3  # of cells, each half as wide as the last, where time is short
    seed_price: float = 0.05  # the least that a step is a share of, over a period's delay cost
    base_step: float = 0.2  # for a machine's base price, of its part in the makespan's cost
    setback: float = 0.5  # a fall by this share of the gap goes back, to smaller steps


@frozen
class DispatchParams:
    pricing_share: float = 1 / 25  # of the time left, for the negotiation of each start
    seconds: float = 0.002  # and at most this for each operation
    most_share: float = 1 / 6  # but up to this share, if that is what it takes
    wanted_cells: int = 120  # to have so many cells in the makespan
    care_with_needs: float = 1.45  # scales that share, and twice over the cells
    overtime: float = 1.5  # times its time, after which a negotiation is cut short
    passes: int = 250  # over the orders, at most
    wanted_passes: int = 50  # for which the cells are widened, if need be; a race takes no more
    first_price: float = 2.0  # the mean premium to begin at, over a period's delay cost
    stiffness: float = 0.15  # what a machine's worth of excess adds at once, of its prices
    stiffening: float = 3.5  # the factor by which that grows from the first pass to the last
    step: float = 0.2  # what it adds for good, after a pass
    calming: float = 0.2  # the factor by which that and the next two shrink
    common_growth: float = 2.0  # of all prices in a pass, over the share of excess
    own_growth: float = 1.0  # the same of one machine's
    kinship: float = 0.3  # the part of the other machines' prices in the scale of its steps
    decay: float = 0.35  # of what an excess adds to a price, with each period between them
    queueing: float = 1.0  # operation lengths that an order expects to lose in queues
    waiting: float = 0.85  # of what machines wait for resources in the first plan, it expects
    waiting_orders: float = 0.7  # the same, for the time that this adds to an order
    cautious_from: float = 0.05  # withheld supply at which it expects all that, and changeovers
    supplies: int = 4  # shares of the machines' time that are tried first, from all of it down
    least_supply: float = 0.89  # the lowest of them; they lie closer together towards the top
    supply_spread: float = 0.025  # of the later ones, around the best so far
    loyalty: float = 4.0  # operation lengths that are waited for the machine that was booked
    rivals: int = 4  # behind the next in turn on its machine, that may go first if they waste less
    haste: float = 0.15  # what a tick out of turn counts against one, of a wasted tick
    hold_margin: float = 2.0  # by so many an order may complete before its booked time


@frozen
class AnnealParams:
    race_share: float = 0.4  # of the time for one long run, in which starts race for it
    trial_seconds: float = 0.0003  # for each of them and each operation
    trial_share: float = 0.05  # and at most this share of the time
    finalists: int = 3  # of a worker's starts, that run again if it has more
    final_share: float = 0.06  # of the time, for each of those
    rivalry: float = 0.03  # a worker keeps its own start while that is so near the best
    long_warmth: float = 0.4  # scales that run's first heat and softness
    first_heat: float = 0.8  # of a small rise in cost among sampled moves
    heat_spread: float = 3.0  # the factor by which a new start's heat may differ from that
    cooling: float = 15.0  # the factor by which it falls steadily in a round
    last_heat: float = 0.02  # of the smallest cost at stake, to which it drops at the end
    polish_warmth: float = 0.3  # scales the first heat and softness, from a plan of CP-SAT's
    last_softness: float = 0.05  # of the makespan, in operation lengths
    first_smoothing: float = 0.7  # of whole tardy days
    last_smoothing: float = 0.3  # at the end of a round
    credit: float = 0.5  # the part of a far gain that counts before it is timed
    credit_span: float = 1.5  # operation lengths of such a gain, at most
    optimism: float = 8.0  # and at most this many times the part that has lately come true
    caution: float = 0.8  # the part of an expected loss that counts against a move
    reach: int = 5  # operations retimed, beyond the moved ones' neighbours, before crediting
    most_retimed: int = 40  # by one move; one move in n may take n times as many
    noise: float = 1.0  # in the estimates of places, over the heat
    scanned: int = 5  # places estimated for one move; one move in n takes n times as many
    risk: float = 1.0  # what a tick past an operation's slack costs, in orders made late
    settling: float = 20.0  # operations retimed between settlings, over the size
    urgent_share: float = 0.6  # of the urgent operations under no pressure, that get a turn
    slack_share: float = 0.25  # the same of those with slack
    step_range: float = 3.0  # near steps run from half an operation's length to e**this times that
    longest_run: int = 24  # of operations that move together
    most_dragged: int = 24  # by one move
    cross_share: float = 0.3  # of the work, for cross-exchanges, if every operation has a choice
    freeing: float = 0.3  # of the moves, which may pull work ahead of its baseline
    staying_share: float = 0.02  # of the turns of an operation at its baseline, that it keeps
    homing: float = 0.5  # the part of a move's price that presses work back towards its baseline
    favour: float = 1.0  # the power of a kind of move's yield that sets its share of the work


@frozen
class RepairParams:
    """For the annealing of a plan in which moving has a price."""

    heat: float = 1.0  # at the start of a round, of that price
    heat_spread: float = 2.0  # the factor by which a round's may differ from that
    round_seconds: float = 0.00005  # for each operation
    afresh: float = 1.0  # the chance, at first, of beginning again from a first plan
    patience: float = 2.0  # rounds like the last in which it must catch up with the best
    first_share: float = 0.2  # of the time, before a fresh start is considered
    fresh_gap: float = 2.0  # it is, if the gap is this many times the price of moving everything


@frozen
class ExpediteParams:
    """Costs are over that of missing a deadline by an operation's length."""

    heat: float = 0.02  # at which it searches throughout
    move: float = 0.002  # the cost of leaving an baseline, where that has a price at all
    spread: float = 3.0  # the factor by which those two may differ from run to run
    first_pull: float = 1.0  # the cost of the expedited order being that much later
    tightening: float = 1.5  # the factor on that after each step that keeps every deadline
    easing: float = 0.98  # and after each that does not
    growth: float = 1.2  # of a missed deadline's penalty, in each step
    memory: float = 0.98  # the part of that growth that is kept in each step
    patience: int = 130  # steps without matching the best, after which it goes back there
    most_retimed: int = 200  # in place of the annealing's, since a push must go a long way
    own_share: float = 1.5  # added to a step that keeps every deadline, for the order's own moves
    urgent_share: float = 0.25  # in place of the annealing's, for the turns of what is pressed
    slack_share: float = 0.03  # the same


@frozen
class BreedParams:
    round_seconds: float = 0.0012  # of a round, for each operation, given a minute in all
    long_round_size: int = 500  # at this size a round is twice as long as that, and so on
    base_seconds: float = 0.2  # that each round has besides
    base_size: int = 50  # below this size, less in proportion
    fewest_rounds: int = 40  # with time for less, there is one long run
    breadth: float = 0.7  # schedules kept to breed from, over the root of the number of rounds
    most_members: int = 30  # of those
    distance: float = 0.3  # that they keep at first, of the mean between the first ones
    tournament: int = 2  # of so many drawn, the best is the first parent
    newcomers: float = 0.04  # of the rounds, which take a new start
    mutation: float = 0.5  # of the logarithm of their warmth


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
class ListParams:
    most: int = 1000  # operations; each move plans them all anew
    round_moves: float = 25.0  # for each operation
    generations: float = 8.0  # but shorter, so that there are so many rounds for each member
    tabu_rounds: float = 2.0  # so many rounds' time, at most, for a newcomer's tabu search
    heat: float = 0.03  # at the start of a round, of an operation's length
    cooling: float = 4.0  # the factor by which it falls in a round
    hope: float = 0.25  # operation lengths that the pass back is trusted to gain, at most
    critical: float = 0.8  # the share of the moves that break a critical chain
    farther: float = 0.5  # the chance that such a move passes yet another of the chain
    reach: float = 8.0  # the farthest that any other takes an operation, in operation lengths
    more_moves: float = 0.3  # the chance that it takes yet another operation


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
    repair: RepairParams = RepairParams()
    expedite: ExpediteParams = ExpediteParams()
    breed: BreedParams = BreedParams()
    tabu: TabuParams = TabuParams()
    lists: ListParams = ListParams()
    cpsat: CpsatParams = CpsatParams()
    without: frozenset[Stage] = frozenset()
