"""Forecasts what the jobs that are not placed yet will cost, and so what the plant's time is worth.

The forecast treats the plant as one machine, which takes the jobs in the order of their list. A
tick of delay costs the jobs ahead what their slopes add up to, as far as the next job that has to
wait anyway. That *price* weighs time against money. It rises as the plan falls behind, so the
search then packs more tightly, and it falls as the plan gets ahead.
"""

import math

from aps._engine.arrays import Shop
from aps._engine.compiling.marks import helper, inline
from aps._engine.rules.calendars import open_time, start_at
from aps._engine.rules.cost import order_cost
from aps._engine.search.rebuilding.beams import Beam, Delivery, Job

_SAMPLES = 8  # An expected cost is the mean over so many completions.


@helper
def delivery_cost(shop: Shop, beam: Beam, delivery: Delivery, completion: int) -> float:
    """Return a delivery's share of its order's cost, with a penalty if it misses its deadline."""
    cost: float = delivery.share * order_cost(shop, shop.rates, delivery.order, completion)
    if completion > delivery.deadline:
        overdue = completion - delivery.deadline + beam.board.tally.longest_loss
        cost += beam.progress.overdue_rate * overdue
    return cost


@inline
def _forecast(beam: Beam, job: Job, position: int, now: int) -> tuple[float, float]:
    """Return the open time at which a job is complete if it has this position in the list, and by
    how much that is uncertain. `now` is an open time."""
    progress = beam.progress
    distance = beam.jobs[position].ahead - beam.jobs[progress.depth].ahead
    return now + distance + job.flow, progress.doubt + progress.drift * distance


@helper
def _cost_at(shop: Shop, beam: Beam, job: Job, open_ticks: float, may_wait: bool) -> float:
    """Return a job's cost if it is complete at an open time, or later if it `may_wait`."""
    time, cost = start_at(shop, beam.progress.clock, max(0, int(open_ticks))), 0.0
    for at in range(job.first_delivery, job.stop_delivery):
        delivery = beam.deliveries[at]
        completion = max(delivery.soonest, time)
        if may_wait:
            completion = max(completion, min(shop.on_time[delivery.order], delivery.deadline))
        cost += delivery_cost(shop, beam, delivery, completion)
    return cost


@helper
def set_prices(shop: Shop, beam: Beam, now: int) -> None:
    """Work out `Job.price` for the positions from the present depth on."""
    progress, price = beam.progress, 0.0
    now = open_time(shop, progress.clock, now)
    beam.board.tally.effort += len(beam.jobs) - progress.depth
    for position in range(len(beam.jobs) - 1, progress.depth - 1, -1):
        job = beam.jobs[position]
        time, doubt = _forecast(beam, job, position, now)
        rise = _cost_at(shop, beam, job, time + doubt, False)
        rise -= _cost_at(shop, beam, job, time - doubt, False)
        job.price = price = max(0.0, price + rise / (2 * doubt))


@helper
def prospect(shop: Shop, beam: Beam, position: int, now: int) -> float:
    """Return what a job is expected to cost if it is left for later. Leaving it also lets others go
    first, which saves the fall in the price of the time that it takes."""
    progress, job = beam.progress, beam.jobs[position]
    if job.priced_at != progress.depth:
        later = min(max(position, progress.depth) + progress.wait, len(beam.jobs) - 1)
        time, doubt = _forecast(beam, job, later, open_time(shop, progress.clock, now))
        price, cost = beam.jobs[later].price, 0.0
        for sample in range(_SAMPLES):
            offset = doubt * ((2 * sample + 1) / _SAMPLES - 1)
            cost += _cost_at(shop, beam, job, time + offset, price == 0) / _SAMPLES
        job.prospect = cost - job.size * (beam.jobs[progress.depth].price - price)
        job.priced_at, job.least_rise, job.trials = progress.depth, math.inf, 0
    return job.prospect
