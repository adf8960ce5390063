"""The started work with its times, and the state in which it leaves the machines and the orders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from aps._engine.instance.lot_records import Lot
from aps._engine.interface import MachineStart, RunningUsage, Started
from aps._model.dates import hour_of
from aps._model.numbers import exact, is_number
from aps._model.plan import (
    Operation,
    OperationKey,
    Plan,
    has_taken_in,
    is_handover,
    key_of,
)
from aps._model.problem import Problem
from aps._model.records import Actual, Machine, hour_now
from aps._model.stores import NO_STORES, last_hour
from aps._shop.allocation import contested_items, with_valid_counts
from aps._shop.backflush import StatedMaterials, backflushed, with_shared_lots_sized
from aps._shop.netting import Netting
from aps._shop.plant import Ends, Plant
from aps._shop.routings import last_steps
from aps._shop.started import StartedWork
from aps._shop.stated_work import StatedWork
from aps._shop.task import Task

_ZERO = Fraction(0)


def news_in(problem: Problem, rows: Mapping[OperationKey, Operation]) -> dict[OperationKey, Actual]:
    """Return the problem's actuals, less the reports of running work that the rows already follow.

    A planner may leave a report in the problem for days. Its `remaining` hours were true when it
    was first given, and must not be counted from each new `now` again.
    """
    news = {}
    for actual in problem.actuals:
        row = rows.get(key := key_of(actual))
        if not (row and has_taken_in(row, actual, hour_of(actual.start, problem.start))):
            news[key] = actual
    return news


def overtaken_handovers(problem: Problem, rows: Iterable[Operation]) -> set[OperationKey]:
    """Return the rows that hand an order over from stock, although an actual reports that its
    product is being made. The report is a fact, and the row was only a plan."""
    made = {key_of(a)._replace(step=None) for a in problem.actuals if a.machine or a.step}
    return made & {key_of(row) for row in rows if is_handover(row)}


class Past:
    """All that follows from a problem's `actuals` and from a plan's records of started work.

    Args:
        problem: Today's problem.
        plan: A plan whose operations are marked as `started` where they have. For an operation that
            has an actual, the plan's row gives the lot size and the draws that the actual does not.
        plant: The plant of the problem.
        planned: The previous plan's operations, which decide whether surplus lots are still made.

    Attributes:
        now: The later of the problem's `now` and the plan's, in hours.
        stores: The plan's stores.
        news: The actuals that the plan's records do not follow yet.
        steps: The started work without its times, each operation after its predecessors.
        work: The started work with its times, stated work first and implied work last.
        loads: The started operations on batch machines, load by load.
        netting: The lots and draws that are left.
    """

    def __init__(
        self, problem: Problem, plan: Plan, plant: Plant, planned: Iterable[Operation] = ()
    ) -> None:
        self.problem, self.plant, self.stores = problem, plant, plan.carried.stores or NO_STORES
        self._families = {current.machine: current for current in plan.carried.families}
        overtaken = overtaken_handovers(problem, plan.operations)
        rows = {key_of(op): op for op in plan.operations if key_of(op) not in overtaken}
        records = {key: op for key, op in rows.items() if self._is_record(key, op)}
        plan_now = max((op.start for op in records.values()), default=0)
        self.now = max(hour_now(problem), exact(plan_now if plan.now is None else plan.now))
        self.news = news_in(problem, records)
        keys = [*(key for key in rows if key in records or key in self.news), *self.news]
        stated = {key: _stated(rows.get(key), self.news.get(key)) for key in keys}
        stores = with_valid_counts(problem, self.stores)
        if plant.routings.shared:
            first_plan = Netting(problem, plant.routings)
            stated = with_shared_lots_sized(plant.routings, stated, stores.lots, first_plan)
        self.steps, self.netting = backflushed(
            plant.routings,
            stated,
            lambda started: Netting(problem, plant.routings, started, stores, planned),
        )
        untimed = {key: (self.steps[key], self._task(key)) for key in stated if key in self.steps}
        timed = StatedWork(problem, plant, self.now, untimed, rows, self.news)
        self.work, self.loads = timed.work, timed.loads
        self._add_implied_work()
        if plant.routings.shared:
            self.work = {key: self._with_wait_kept(key, work) for key, work in self.work.items()}

    def _with_wait_kept(self, key: OperationKey, work: StartedWork) -> StartedWork:
        """Give the last step of a used shared lot as much of its wait as has passed. The lot may
        complete an order, which does not get any earlier when another order uses the lot."""
        routings = self.plant.routings
        is_last = key.item in routings.shared and key.step in last_steps(routings.items[key.item])
        if not (is_last and work.step.is_followed and work.task.wait):
            return work
        wait = min(work.task.wait, max(_ZERO, self.now - work.end))
        step, task = work.step._replace(is_followed=False), work.task._replace(wait=wait)
        return work._replace(step=step, task=task)

    def _is_record(self, key: OperationKey, row: Operation) -> bool:
        if not (row.started and is_number(row.start) and is_number(row.end)):
            return False
        routings = self.plant.routings
        return routings.find(key) is not None or (key.step is None and routings.is_product(key))

    def _task(self, key: OperationKey) -> Task:
        step, routings = self.steps[key], self.plant.routings
        task = routings.handover(key.order) if step.is_handover else routings.task(key)
        return task._replace(units=step.units)

    def _add_implied_work(self) -> None:
        """Give no time and no machine to the work of which nothing is known, and put it at the
        start of the first operation that took its output."""
        taken_at = defaultdict[OperationKey, list[Fraction]](list)
        for key, step in reversed(self.steps.items()) if len(self.work) < len(self.steps) else ():
            if key not in self.work:
                hour = min(taken_at[key], default=self.now)
                self.work[key] = StartedWork(step, self._task(key), None, hour, hour)
            for predecessor in step.after:
                taken_at[predecessor].append(self.work[key].start)

    def is_on_hand(self, lot: Lot) -> bool:
        """Return whether a shared lot is finished, and its wait is over."""
        work = map(self.work.get, self.netting.last_keys("", [lot]))
        return all(last is not None and last.passed_on <= self.now for last in work)

    def ends(self, work: StartedWork) -> Ends:
        """Return when running work ends its setup, or `now` if that is over, and its work."""
        pace = self.plant.pace(work.task, work.machine)
        if work.left is not None:
            return Ends(pace.ends(self.now, work.left).setup, work.work_end)
        setup_end = min(work.work_end, pace.setting.finish(work.start, pace.setup))
        return Ends(max(self.now, setup_end), work.work_end)

    @cached_property
    def started(self) -> dict[OperationKey, Started]:
        """The started work, as the engine takes it."""
        return {
            key: Started(work.step.units, work.passed_on, work.step.from_stock, work.end)
            for key, work in self.work.items()
        }

    def resource_usage(self) -> Iterator[RunningUsage]:
        """Yield the units of each resource that running work occupies beyond `now`."""
        for work in self.work.values():
            if (needs := work.task.needs) and work.end > self.now:
                yield from (
                    RunningUsage(name, exact(units), work.end) for name, units in needs.throughout
                )
                if (setup_end := self.ends(work).setup) > self.now:
                    yield from (
                        RunningUsage(name, exact(n), setup_end) for name, n in needs.for_setup
                    )

    @cached_property
    def in_sequence(self) -> list[StartedWork]:
        """The started work in the order of its ends, and then of its starts."""
        return sorted(self.work.values(), key=lambda w: (float(w.end), w.end, w.start))

    def one_for_each_load(self) -> list[StartedWork]:
        """Return the work `in_sequence`, with only the last lot of each load."""
        numbers = {id(self.work[key]): at for at, load in enumerate(self.loads) for key in load}
        works = enumerate(self.in_sequence, len(self.loads))
        return [*{numbers.get(id(work), at): work for at, work in works}.values()]

    @cached_property
    def machines(self) -> dict[str, MachineStart]:
        """For each machine, the hour from which it is free, and its current family then."""
        last_on = {work.machine: work for work in self.in_sequence}
        return {m.name: self._state_after(m, last_on.get(m.name)) for m in self.problem.machines}

    def _state_after(self, machine: Machine, last: StartedWork | None) -> MachineStart:
        free = max(self.now, self.plant.ready[machine.name], last.end if last else self.now)
        carried = self._families.get(machine.name)
        is_current = (
            carried is not None
            and machine.family in (None, carried.stated)
            and (last is None or last.end <= exact(carried.since))
        )
        if carried is not None and is_current:
            return MachineStart(free, carried.family, carried.towards, exact(carried.changed))
        return MachineStart(free, last.task.family if last else machine.family)

    @cached_property
    def completions(self) -> dict[str, Fraction]:
        """The completion of each order whose last operations have all started. No plan can change
        these hours."""
        completions = {}
        for name in dict.fromkeys(key.order for key in self.steps):
            finals = self.netting.finals(name)
            if all(key in self.work for key in finals):
                product = self.plant.routings.items[self.plant.routings.orders[name].item]
                draws = self.netting.draws.get(name, {}) if product.receipts else {}
                delivered = self.stores.delivered.get(name)
                receipt = last_hour(
                    draws.get(product.name, ()), delivered.portions if delivered else ()
                )
                done = max(self.work[key].passed_on for key in finals)
                completions[name] = done if receipt is None else max(done, receipt)
        return completions

    @cached_property
    def contested(self) -> set[str]:
        """The items that the orders would get otherwise if they drew in another sequence."""
        return contested_items(self.problem, self.now, self.netting.demands())


def _stated(row: Operation | None, actual: Actual | None) -> StatedMaterials:
    """Return an operation's lot size and draws. An actual's size overrules the plan's."""
    units = (actual.quantity if actual else None) or (row.quantity if row else None) or 0
    draws = row.carried.from_stock if row else ()
    return StatedMaterials(exact(units), {item: exact(drawn) for item, drawn in draws})
