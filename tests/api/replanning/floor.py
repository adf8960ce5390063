"""A shop floor that carries plans out a quarter of an hour at a time, with no help from aps."""

import copy
from collections import Counter, defaultdict
from datetime import timedelta

from attrs import define

TICK = timedelta(minutes=15)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def ticks(hours):
    assert hours * 4 == int(hours * 4)
    return int(hours * 4)


def key(operation):
    return operation.order, operation.item, operation.step, operation.lot or 1


@define
class Job:
    machine: str
    start: object
    quantity: float
    left: int
    end: object = None
    passed_on: object = None


@define
class Station:
    family: str = None
    job: tuple = None
    idle: int = 0  # open ticks since its last work, or since the morning
    towards: str = None
    changed: int = 0  # the ticks before the morning that went into a changeover towards that


class Floor:
    def __init__(self, time, problem):
        self.time, self.jobs = time, {}
        self.stations = {machine.name: Station(machine.family) for machine in problem.machines}

    def rehearse(self, problem, plan):
        """With nothing going wrong, every operation starts and ends just when the plan says."""
        floor, at = copy.deepcopy(self), lambda hour: problem.start + timedelta(hours=hour)
        floor.work(problem, plan, at(max(op.end for op in plan.operations)) + TICK)
        for op in plan.operations:
            job = floor.jobs.get(key(op))
            assert job, f"{op} cannot start"
            assert (job.machine, job.start, job.end) == (op.machine, at(op.start), at(op.end)), op
        for order in problem.orders:
            assert (
                floor.made(problem, order.name, order.item, is_waited_for=False) >= order.quantity
            )

    def made(self, problem, order, name, is_waited_for=True):
        item = next(item for item in problem.items if item.name == name)
        last = item.steps[-1].name if item.steps else None
        own = (job for k, job in self.jobs.items() if k[:3] == (order, name, last) and job.end)
        return sum(job.quantity for job in own if job.passed_on <= self.time or not is_waited_for)

    def work(self, problem, plan, until, overrun=lambda: 0, is_taken_up_late=lambda: False):
        """An operation that cannot start on time is passed over, and may be taken up later."""
        self._problem, self._items = problem, {item.name: item for item in problem.items}
        self._machines = {machine.name: machine for machine in problem.machines}
        due, late = defaultdict(list), []
        for op in plan.operations:
            due[problem.start + timedelta(hours=op.start)].append(op)
        while self.time < until:
            late = [op for op in late if not self._start(op, overrun)]
            for op in due[self.time]:
                if key(op) not in self.jobs and not self._start(op, overrun) and is_taken_up_late():
                    late.append(op)
            self._pass_a_tick()
        for name, station in self.stations.items():
            queue = [op for op in plan.operations if op.machine == name]
            begun = [at for at, op in enumerate(queue) if key(op) in self.jobs]
            coming = queue[max(begun, default=-1) + 1 :]
            towards = self._family(coming[0].item) if coming else None
            station.changed = station.idle + station.changed * (towards == station.towards)
            station.idle, station.towards = 0, towards

    def cancel(self, order):
        for station in self.stations.values():
            if station.job and station.job[0] == order:
                station.job = None
        self.jobs = {k: job for k, job in self.jobs.items() if k[0] != order}

    def _family(self, name):
        return self._items[name].family or name

    def _is_open(self, name):
        machine, time = self._machines[name], self.time
        if any(begin <= time < end for begin, end in machine.down):
            return False
        shifts = self._problem.calendars[machine.calendar].days.get(WEEKDAYS[time.weekday()], ())
        return any(shift[:5] <= f"{time:%H:%M}" < shift[6:] for shift in shifts)

    def _has_inputs(self, op):
        item, (order, _, step, lot) = self._items[op.item], key(op)
        names = [step.name for step in item.steps] or [None]
        if step != names[0]:
            before = self.jobs.get((order, op.item, names[names.index(step) - 1], lot))
            return bool(before and before.end and before.passed_on <= self.time)
        begun = Counter({op.item: op.quantity})
        for k, job in self.jobs.items():
            begun[k[1]] += job.quantity * (k[:3] == (order, op.item, step))
        needs = ((part, each * begun[op.item]) for part, each in item.components.items())
        return all(self.made(self._problem, order, part) >= units for part, units in needs)

    def _start(self, op, overrun):
        item = self._items[op.item]
        if not self._has_inputs(op):
            return False
        if op.machine is None:
            self.jobs[key(op)] = Job(None, self.time, op.quantity, ticks(item.lead_time))
            return True
        station, family = self.stations[op.machine], self._family(op.item)
        needed = self._machines[op.machine].changeovers.get(station.family, {}).get(family, 0)
        changed = station.idle + station.changed * (family == station.towards)
        if station.job or not self._is_open(op.machine) or changed < ticks(needed):
            return False
        work = self._work_of(key(op))
        hours = op.quantity * work.hours[op.machine] + work.setup.get(op.machine, 0)
        self.jobs[key(op)] = Job(op.machine, self.time, op.quantity, ticks(hours) + overrun())
        self.stations[op.machine] = Station(family, key(op))
        return True

    def _work_of(self, k):
        item = self._items[k[1]]
        return next((step for step in item.steps if step.name == k[2]), item)

    def _pass_a_tick(self):
        opened = {None, *filter(self._is_open, self.stations)}
        for name, station in self.stations.items():
            station.idle += name in opened and not station.job
        self.time += TICK
        for k, job in self.jobs.items():
            if job.end is None and job.machine in opened:
                job.left -= 1
                if not job.left:
                    job.end = self.time
                    job.passed_on = self.time + timedelta(hours=self._work_of(k).wait)
                    if job.machine:
                        self.stations[job.machine].job = None
