"""Runs the search in one round, or in several if patience may end it long before its limit.

The searches pace themselves by their limit: they explore at first, and converge near the end. A
search that is paced for an hour and runs out of patience after a minute has not converged, and its
plan is a tenth dearer than it need be. So with a rule on patience, the first round is paced for a
few times that patience, and each further round for as long as all the earlier ones together.
"""

from collections.abc import Callable
from functools import partial

from aps._engine.interface import Settings
from aps._engine.run.shared import SharedState
from aps._engine.run.strategy import tasks
from aps._engine.workers.threads import supervise

_FIRST_ROUND_OVER_PATIENCE = 5
_SHORTEST_ROUND = 5.0


def search(
    shared: SharedState, settings: Settings, poll: Callable[[SharedState], None]
) -> tuple[SharedState, bool]:
    """Search until the clock stops. Return the last round's state, and whether the search was
    cancelled."""
    clock = shared.best.clock
    limit, patience = clock.limit, clock.stopping.patience
    if patience is not None and settings.method == "auto" and clock.left():
        span = max(_SHORTEST_ROUND, _FIRST_ROUND_OVER_PATIENCE * patience)
        shared = shared.continued(_end_of_round(clock.now(), span, limit))
    while True:
        best, clock = shared.best, shared.best.clock
        if supervise(tasks(shared, settings), clock, partial(poll, shared)) or clock.is_cancelled:
            return shared, True
        is_complete = best.is_exhausted or best.bound >= best.cost
        has_ended_early = clock.stopped_by is not None or clock.now() < clock.limit
        if is_complete or has_ended_early or clock.limit >= limit:
            return shared, False
        shared = shared.continued(_end_of_round(clock.now(), clock.now(), limit))


def _end_of_round(now: float, span: float, limit: float) -> float:
    """Return when a round of this span ends. It runs on to the limit if there would be no room for
    another round as long."""
    return now + span if now + 2 * span < limit else limit
