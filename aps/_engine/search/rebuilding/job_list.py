"""The list of jobs from which a beam search fills its pools."""

from itertools import chain

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Schedule, floats, ints, offsets
from aps._engine.compiling.records import Records, records
from aps._engine.instance.instance import Instance
from aps._engine.rules.calendars import open_times
from aps._engine.rules.precedence import passed_on
from aps._engine.search.rebuilding.beams import Job
from aps._engine.search.scales import typical_slopes

_LEAST_WEIGHT = 1e-3  # An order whose delay is free has this share of the largest weight.
_DEADLINE_WEIGHT = 3.0  # An order with a deadline has this multiple of the largest weight.
_STRETCHES, _LEAST_STRETCH = 15, 20  # A plan has about so many stretches, of at least so many jobs.
_BUSY_SHARE = 0.25  # This share of the stretches counts as busy.
_UNRELEASED = 1e9  # Each tick until a job's release counts as so many ticks of slack.


class JobList:
    """The jobs of an instance. The plant's time is the open time of the entry `clock` of
    `Shop.calendar_at`."""

    def __init__(self, instance: Instance, lasts: Ints, works: list[list[int]], clock: int) -> None:
        """Each job has one of the last operations, and awaits one of the lists of `works`."""
        self._instance, self._clock, shop = instance, clock, instance.shop
        self.work, work_at = ints([*chain(*works)]), offsets([*map(len, works)])
        self._counts = np.bincount(self.work, minlength=instance.size)
        self._jobs = jobs = records(Job, len(lasts))
        jobs["order"], jobs["last"] = shop.order_of[lasts], lasts
        jobs["share"] = 1 / np.bincount(jobs["order"])[jobs["order"]]
        jobs["first"], jobs["stop"] = work_at[:-1], work_at[1:]
        jobs["soonest"] = passed_on(shop, lasts, ints(instance.earliest[1])[lasts])
        finals = shop.order_at[jobs["order"] + 1] - 1
        jobs["deadline"] = passed_on(shop, finals, shop.latest_end[finals])
        self.is_awaited = self._counts > 1
        """This says whether several jobs may wait for each operation."""
        self.is_awaited[lasts[lasts != finals]] = True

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
        ends = self._open(passed_on(shop, jobs["last"], schedule.end[jobs["last"]]))
        starts = np.minimum(ends, self._first_of_each(schedule.start, is_own))
        soonest = self._first_of_each(ints(self._instance.earliest[0]), is_own)
        paths = np.maximum(0, self._open(jobs["soonest"]) - soonest)
        jobs["flow"] = paths + max(0.0, float(np.mean(ends - starts - paths)))
        least = np.add.reduceat(
            (least_used / np.maximum(1, self._counts))[self.work], jobs["first"]
        )
        jobs["size"] = least + self._usual_waste(starts, least)
        listed: Records[Job] = jobs[:][self._by_modified_due_date()]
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

    def _by_modified_due_date(self) -> Ints:
        """Return the jobs as the weighted modified due date rule takes them on one machine. That is
        by due date while they can be in time, and short and dear jobs first when they cannot."""
        jobs, shop, order = self._jobs, self._instance.shop, self._jobs["order"]
        due, on_time, size = shop.due[order], shop.on_time[order], jobs["size"]
        due = np.minimum(
            np.where((due < shop.never) | (on_time == 0), due, on_time), jobs["deadline"]
        )
        last_start = self._open(due) - jobs["flow"]
        release = self._open(jobs["soonest"]) - jobs["flow"]
        slopes = typical_slopes(self._instance)[order]
        weight = np.maximum(slopes / (slopes.max() or 1.0), _LEAST_WEIGHT)
        weight[jobs["deadline"] < shop.never] = _DEADLINE_WEIGHT
        left, listed, now = np.argsort(last_start, kind="stable"), [], 0.0
        while len(left):
            wait = np.maximum(0, release[left] - now)
            slack = np.maximum(size[left], last_start[left] - now)
            at = int((slack / weight[left] + _UNRELEASED * wait).argmin())
            listed.append(left[at])
            now, left = now + wait[at] + size[left[at]], np.delete(left, at)
        return ints(listed)
