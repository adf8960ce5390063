"""With too little time to breed, the starts race for one long run."""

from aps._engine.arrays import Schedule
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.dispatch.dispatcher import Dispatcher


def race(annealer: Annealer, starts: Dispatcher | None, end: float) -> Schedule:
    """A short run from each start. Returns this worker's best, unless that is far behind."""
    best, clock, params = annealer.best, annealer.best.clock, annealer.params
    until, work = params.race_share * end, params.trial_share * (end - clock.now())
    lasted, results = 0.0, []
    while starts and (not lasted or clock.now() + lasted / 2 < until):
        began = clock.now()
        if (start := starts.next_start()) is None:
            break
        found = annealer.anneal(start, params.long_warmth, work)
        results.append((best.offer(found), found))
        starts.note(results[-1][0])
        lasted = clock.now() - began
    least = best.instance.cost(leader := best.schedule)
    cost, own = min(results, key=lambda result: result[0], default=(least, leader))
    return own if cost - least <= params.rivalry * abs(least) else leader
