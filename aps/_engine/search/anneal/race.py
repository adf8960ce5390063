"""With too little time to breed, the starts race for one long run."""

from fractions import Fraction
from operator import itemgetter

from aps._engine.arrays import Schedule
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.dispatch.dispatcher import Dispatcher

Runner = tuple[Fraction, Schedule]  # with its cost


def race(annealer: Annealer, starts: Dispatcher | None, end: float) -> Schedule:
    """Returns this worker's best, unless that is far behind."""
    best, params = annealer.best, annealer.params
    runners = sorted(_trials(annealer, starts, end) if starts else [], key=itemgetter(0))
    if len(runners) > params.finalists:  # a short run is a rough judge
        finalists = runners[: params.finalists]
        runners += [_run(annealer, start, params.final_share * end) for _, start in finalists]
    least = best.instance.cost(leader := best.schedule)
    cost, own = min(runners, key=itemgetter(0), default=(least, leader))
    return own if cost - least <= params.rivalry * abs(least) else leader


def _trials(annealer: Annealer, starts: Dispatcher, end: float) -> list[Runner]:
    """A short run from each start."""
    clock, params = annealer.best.clock, annealer.params
    ample = params.trial_seconds * annealer.best.instance.size
    work, lasted, runners = min(ample, params.trial_share * (end - clock.now())), 0.0, []
    while not lasted or clock.now() + lasted / 2 < params.race_share * end:
        began = clock.now()
        if (start := starts.next_start()) is None:
            break
        runners.append(_run(annealer, start, work))
        starts.note(runners[-1][0])
        lasted = clock.now() - began
    return runners


def _run(annealer: Annealer, start: Schedule, work: float) -> Runner:
    found = annealer.anneal(start, annealer.params.long_warmth, work)
    return annealer.best.offer(found), found
