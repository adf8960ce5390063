"""With too little time to breed: a race between starts, and one long run from the winner."""

import math

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.search.anneal.annealer import Annealer
from aps._engine.search.anneal.relay import Lead, Relay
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


def run_relay(annealer: Annealer, relay: Relay, start: Schedule, end: float) -> Schedule:
    clock, params, run = annealer.best.clock, annealer.params, annealer.new_run(start)
    began, annealer.heat = relay.cooling(clock.now(), annealer.heat)
    own, costs = Lead(0, -math.inf, None), []
    steps = ((clock.now() - began) / (end - began) for _ in clock.progress(end - clock.now()))
    for progress in annealer.cool(run, params.long_warmth, steps):
        costs.append(run.state.totals.cost)
        if (leg := int(progress * params.legs)) > own.leg:
            lately = float(np.mean(costs[-1 - len(costs) // 4 :]))
            own, costs = Lead(leg, lately, run.state.ops[:].copy()), []
            relay.report(own)
        if (lead := relay.ahead_of(own)) is not None:
            run.take_over(lead.ops)
            own = lead
    return run.state.best
