"""The list of jobs from which a beam search fills its pools."""

from itertools import chain
from typing import Any

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Schedule, floats, ints, offsets
from aps._engine.compiling.records import Records, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_times
from aps._engine.rules.cost import delay_from
from aps._engine.rules.precedence import passed_on
from aps._engine.search.rebuilding.beams import Delivery, Job
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.scales import typical_slopes

_LEAST_WEIGHT = 1e-3  # An order whose delay is free has this share of the largest weight.
_DEADLINE_WEIGHT = 3.0  # An order with a deadline has this multiple of the largest weight.
_STRETCHES, _LEAST_STRETCH = 15, 20  # A plan has about so many stretches, of at least so many jobs.
_BUSY_SHARE = 0.25  # This share of the stretches counts as busy.
_MOST_RIVALS = 1500  # Each place in the list goes to one of so many jobs that are due first.
_UNRELEASED = 1e9  # Each tick until a job's release counts as so many ticks of slack.


class JobList:
    """The jobs of an instance. The plant's time is the open time of the entry `clock` of
    `Shop.calendar_at`."""

    def __init__(self, instance: Instance, jobs: Jobs, known: Schedule, clock: int) -> None:
        """A block's operations are placed in the order of their starts in the `known` schedule."""
        self._instance, self._clock, shop = instance, clock, instance.shop
        starts = known.start.tolist()
        blocks = [sorted(block, key=starts.__getitem__) for block in jobs.blocks]
        works = [[op for at in awaited for op in blocks[at]] for _, awaited in jobs.awaited]
        self.work, work_at = ints([*chain(*works)]), offsets([*map(len, works)])
        lasts = ints([last for of_job, _ in jobs.awaited for last in of_job])
        self.deliveries = each = records(Delivery, len(lasts))
        each["order"], each["last"] = shop.order_of[lasts], lasts
        each["share"] = 1 / np.bincount(each["order"])[each["order"]]
        each["soonest"] = passed_on(shop, lasts, ints(instance.earliest[1])[lasts])
        finals = shop.order_at[each["order"] + 1] - 1
        each["deadline"] = passed_on(shop, finals, shop.latest_end[finals])
        self._jobs = records(Job, len(works))
        delivery_at = offsets([len(each) for each, _ in jobs.awaited])
        self._jobs["first"], self._jobs["stop"] = work_at[:-1], work_at[1:]
        self._jobs["first_delivery"] = delivery_at[:-1]
        self._jobs["stop_delivery"] = delivery_at[1:]
        self._counts = np.bincount(self.work, minlength=instance.size)
        self.is_awaited = self._counts > 1
        """This says whether several jobs may wait for each operation."""
        self.is_awaited[lasts[lasts != finals]] = True

    def _of_jobs(self, combine: np.ufunc, values: Any) -> Any:
        """Combine the values of each job's deliveries."""
        return combine.reduceat(values, self._jobs["first_delivery"])

    def _open(self, times: Ints) -> Floats:
        clocks, instance = np.full(len(times), self._clock), self._instance
        return floats(open_times(instance.shop, clocks, times.clip(0, instance.horizon)))

    def _first_of_each(self, times: Ints, counts: Ints) -> Floats:
        """Return the open time of the first of the times that count among each job's work."""
        firsts = np.minimum.reduceat(np.where(counts, times, NEVER)[self.work], self._jobs["first"])
        return self._open(firsts)

    def like(self, schedule: Schedule, least_used: Floats, is_loose: Ints) -> Records[Job]:
        """Return the list, with the flow times and the waste that a schedule has."""
        jobs, shop = self._jobs, self._instance.shop
        is_own = (self._counts == 1) & (is_loose == 0)
        lasts = self.deliveries["last"]
        ends = self._open(self._of_jobs(np.maximum, passed_on(shop, lasts, schedule.end[lasts])))
        starts = np.minimum(ends, self._first_of_each(schedule.start, is_own))
        soonest = self._first_of_each(ints(self._instance.earliest[0]), is_own)
        first_ends = self._open(self._of_jobs(np.maximum, self.deliveries["soonest"]))
        paths = np.maximum(0, first_ends - soonest)
        jobs["flow"] = paths + max(0.0, float(np.mean(ends - starts - paths)))
        least = np.add.reduceat(
            (least_used / np.maximum(1, self._counts))[self.work], jobs["first"]
        )
        jobs["size"] = least + self._usual_waste(starts, least)
        listed: Records[Job] = jobs[:][self._by_modified_due_date(first_ends - paths)]
        return listed

    def _usual_waste(self, starts: Floats, least: Floats) -> float:
        """Return how much more than their least the jobs take in the busier stretches of a plan. In
        the other stretches the plant may have been waiting for orders."""
        order = np.argsort(starts, kind="stable")
        behind = starts[order] - (np.cumsum(least[order]) - least[order])
        if (stretch := min(len(order) - 1, max(_LEAST_STRETCH, len(order) // _STRETCHES))) < 1:
            return 0.0
        wastes = (behind[stretch:] - behind[:-stretch]) / stretch
        return max(0.0, float(np.quantile(wastes, _BUSY_SHARE)))

    def _by_modified_due_date(self, release: Floats) -> Ints:
        """Return the jobs as the weighted modified due date rule takes them on one machine. That is
        by due date while they can be in time, and short and dear jobs first when they cannot."""
        shop = self._instance.shop
        order = self.deliveries["order"]
        deadline = self.deliveries["deadline"]
        due = delay_from(shop, shop.rates, order)
        on_time = shop.on_time[order]
        size = self._jobs["size"]
        due = np.minimum(np.where((due < shop.never) | (on_time == 0), due, on_time), deadline)
        last_start = self._open(self._of_jobs(np.minimum, due)) - self._jobs["flow"]
        slopes = typical_slopes(self._instance)[order]
        weights = np.maximum(slopes / (slopes.max() or 1.0), _LEAST_WEIGHT)
        weights[deadline < shop.never] = _DEADLINE_WEIGHT
        weight, dearest = (self._of_jobs(combine, weights) for combine in (np.add, np.maximum))
        by_date, listed, now = np.argsort(last_start, kind="stable"), [], 0.0
        left, entering = by_date[:_MOST_RIVALS], by_date[_MOST_RIVALS:][::-1].tolist()
        while len(left):
            wait = np.maximum(0, release[left] - now)
            slack = np.maximum(size[left] / weight[left], (last_start[left] - now) / dearest[left])
            at = int((slack + _UNRELEASED * wait).argmin())
            listed.append(left[at])
            now += wait[at] + size[left[at]]
            left = np.append(np.delete(left, at), ints([entering.pop()] if entering else []))
        return ints(listed)
