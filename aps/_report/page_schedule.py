"""Gathers the lanes of the page's chart, from which its scripts also make the dispatch lists."""

from typing import Any

from aps._evaluation import EvaluatedResult, ResourceUsage
from aps._model.plan import Operation, OperationKey, key_of
from aps._report.batches import fill_of, loads_in_a_row
from aps._report.gantt import Lane, is_shown, jobs_without_machine, lanes_of, lanes_of_people
from aps._report.jobs import Batch, Job, Span
from aps._report.people import Task, who_does, work_lists
from aps._report.process_tables import emptier_of
from aps._report.review import Review
from aps._report.sections import work_name
from aps._report.sharing import Service
from aps._report.tanks import Tank
from aps._report.waits import start_by

DIGITS = 6  # Hours are rounded to this many decimals.


class _Numbered(dict[Any, int]):
    """Gives each new key the next number, so that a repeated value is stored on the page once."""

    def __missing__(self, key: Any) -> int:
        return self.setdefault(key, len(self))


class ScheduleData:
    """Writes jobs as the arrays that `jobOf` in `shared.js` reads.

    A job refers by number to its order, its texts, its move, its service and its load. `services`
    lists the distinct services in the sequence of their numbers.
    """

    def __init__(self, result: EvaluatedResult, review: Review) -> None:
        self._result, self._review = result, review
        self._orders = {order.name: index for index, order in enumerate(result.problem.orders)}
        self._moves = {key_of(move.after): index for index, move in enumerate(result.moved)}
        self._texts, self._closed = _Numbered(), _Numbered()
        self.services = [*{id(service): service for service in review.services.values()}.values()]
        self._service_numbers = {id(service): at for at, service in enumerate(self.services)}
        on_batch_machines = (job for name in review.evaluated.loads for job in review.jobs[name])
        self._batches = [*{id(j.batch): j.batch for j in on_batch_machines if j.batch}.values()]
        self._batch_numbers = {id(batch): at for at, batch in enumerate(self._batches)}

    def number_of_service(self, service: Service | None) -> int:
        return self._service_numbers.get(id(service), -1)

    def lanes(self) -> dict[str, Any]:
        """Return the lanes of each kind, and the lists to which their jobs refer."""
        result, evaluated, jobs = self._result, self._review.evaluated, self._review.jobs
        machines = [
            self._lane(lane, [*map(self._job, lane.jobs)])
            for lane in lanes_of(evaluated, jobs, result.makespan)
        ]
        outside, *lead_times = (
            {"name": name, "jobs": [*map(self._job, of_kind)]}
            for name, of_kind in jobs_without_machine(evaluated, jobs).items()
        )
        lists = work_lists(result, jobs)
        people = [
            self._lane(lane, [self._task(task) for task in lists[lane.name] if is_shown(task.job)])
            for lane in lanes_of_people(evaluated, lists, result.makespan)
        ]
        return {
            "lanes": machines,
            "outside": outside,
            "leadTimes": lead_times,
            "people": people,
            "tanks": [*map(self._tank, self._review.tanks)],
            "batches": [*map(_batch, self._batches)],
            "texts": list(self._texts),
            "closed": [_rounded(list(spans)) for spans in self._closed],
        }

    def _lane(self, lane: Lane, jobs: list[tuple[Any, ...]]) -> dict[str, Any]:
        closed = self._closed[tuple(lane.closed)]
        return {"name": lane.name, "ready": lane.ready, "closed": closed, "jobs": jobs}

    def _job(self, job: Job) -> tuple[Any, ...]:
        """Return a job's fields. The last is a dict of those that only some jobs have, if any."""
        details: dict[str, Any] = {}
        if job.batch:
            details["batch"] = self._batch_numbers[id(job.batch)]
            details["volume"] = float(job.placed.spec.volume)
        return self._fields(job, details | self._instructions(job))

    def _task(self, task: Task) -> tuple[Any, ...]:
        operation = task.job.operation
        details = {"machine": operation.machine, "load": operation.load, "isSetup": task.is_setup}
        return self._fields(task.job, details | self._instructions(task.job))

    def _instructions(self, job: Job) -> dict[str, Any]:
        """Return who does the job, by when it has to start, and any pause beyond a `max_wait`."""
        details: dict[str, Any] = {}
        if job.operation.resources or job.operation.setup_resources:
            details["who"] = who_does(job.operation)
        if (limit := start_by(self._review.evaluated, job.placed)) is not None:
            details["startBy"] = round(float(limit), DIGITS)
            details["missesWait"] = job.placed.start > limit
        if pause := self._review.evaluated.long_pauses.get(job.placed.key):
            details["longPause"] = [round(float(h), DIGITS) for h in (pause.hours, pause.limit)]
        return details

    def _tank(self, tank: Tank) -> dict[str, Any]:
        return {
            "name": tank.name,
            "count": float(tank.units),
            "levels": [
                (round(float(start), DIGITS), round(float(end), DIGITS), float(units))
                for start, end, units in tank.levels
            ],
            "jobs": [*map(self._stay, tank.uses)],
        }

    def _stay(self, use: ResourceUsage) -> tuple[Any, ...]:
        """Return a lot's stay in a tank as a job that has no pause."""
        key, start, end = use.operation.key, float(use.start), float(use.end)
        step = None if use.is_occupancy else key.step
        whole = Operation(key.order, key.item, None, start, end, step, key.lot)
        details = {"units": float(use.units), "emptiedBy": emptier_of(use)}
        return self._fields(Job(whole, use.operation, [(start, end)]), details)

    def _fields(self, job: Job, details: dict[str, Any]) -> tuple[Any, ...]:
        key, spec = job.placed.key, job.placed.spec
        return (
            self._orders[key.order],
            self._texts[lot_label(job.operation)],
            self._texts[spec.family],
            float(spec.units),
            round(job.setup, DIGITS),
            round(job.changeover, DIGITS),
            int(spec.is_past),
            self._moves.get(key, -1),
            _rounded(job.stretches),
            job.changeover_span and _rounded([job.changeover_span])[0],
            self.number_of_service(self._review.services.get(key)),
            *([details] if details else ()),
        )


def _batch(batch: Batch) -> dict[str, Any]:
    return {
        "number": batch.number,
        "volume": float(batch.load.volume),
        "capacity": float(batch.load.capacity),
        "inARow": loads_in_a_row(batch.load),
        "fill": fill_of(batch.load),
        "stretches": _rounded(batch.stretches),
    }


def _rounded(spans: list[Span]) -> list[Span]:
    return [(round(begin, DIGITS), round(end, DIGITS)) for begin, end in spans]


def lot_label(operation: Operation | OperationKey) -> str:
    return work_name(operation, " \xb7 ")
