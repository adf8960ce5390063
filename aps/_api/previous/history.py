"""What has happened: the previous plan's past, wherever the `actuals` do not say otherwise."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import chain
from typing import cast

import attrs

from aps._api.previous import progress
from aps._api.previous.consumption import Consumption
from aps._api.previous.disproved import disproved_work
from aps._api.previous.figures import Figures
from aps._api.previous.progress import CannotHaveHappenedError
from aps._api.previous.rows import Rows
from aps._api.previous.setups import Setups, Work
from aps._api.previous.stock import StockHistory
from aps._checker.layout import Layout
from aps._checker.past import news_in
from aps._checker.work import WorkHours
from aps._model.carried import NO_OPERATION_STATE, CurrentFamily
from aps._model.dates import hour_of
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, label, stretches_of
from aps._model.problem import Problem
from aps._model.records import Actual, ProblemData, hour_now
from aps._model.text import exactly_when

_LONG_AGO = Fraction(-(10**18))

Reported = tuple[Fraction, Fraction | float]  # start and end; a running one has no end yet


class History:
    """`kept` is the work that went as planned, with the ends that it has had or will have.
    `reasons` say why other work that was to start before `now` has not. `reported` holds the
    times of the actuals that are news, and `stores` what the past has left of the stock."""

    def __init__(self, problem: Problem, previous: Plan, rows: Rows) -> None:
        self._problem, self._rows, self.now = problem, rows, hour_now(problem)
        self._plant, figures = rows.plant, Figures(problem, previous)
        self._disproved = disproved_work(problem, rows, figures)
        if self._disproved:
            figures.give_back(rows.planned[key] for key in self._disproved)
        self.stock = StockHistory(problem, rows, figures)
        self._consumption = Consumption(problem, rows, figures)
        since = previous.now
        if since is None:
            since = max((op.start for op in rows.planned.values() if op.started), default=_LONG_AGO)
        self._since = min(exact(since), self.now)
        self._pins = {key_of(pin): hour_of(pin.start, problem.start) for pin in problem.pinned}
        self._setups = Setups(problem, previous, rows, self.now)
        self._actuals = {key_of(actual): actual for actual in problem.actuals}
        news = news_in(problem, rows.planned.values())
        self._live_through(news)
        # An old report counts after all if the plan's record of that work cannot stand.
        while lost := self._actuals.keys() - news.keys() - self.kept.keys():
            news |= {key: self._actuals[key] for key in lost}
            self._live_through(news)
        if news:
            self._finish_inputs()
        ends: dict[OperationKey, Fraction | float] = {
            key: exact(op.end) for key, op in self.kept.items()
        }
        ends |= {key: end for key, (_, end) in self.reported.items()}
        self.stores = self.stock.stores(ends, self._started_work())

    def _live_through(self, news: dict[OperationKey, Actual]) -> None:
        self.reported: dict[OperationKey, Reported] = {}
        self._on_machine: dict[str | None, list[OperationKey]] = defaultdict(list)
        for key, actual in news.items():
            end = math.inf if actual.end is None else hour_of(actual.end, self._problem.start)
            self.reported[key] = hour_of(actual.start, self._problem.start), end
            self._on_machine[actual.machine].append(key)
        self.kept: dict[OperationKey, Operation] = {}
        self.reasons: dict[OperationKey, str] = {}
        self._busy: dict[str | None, Operation] = {}
        self._gone: list[Operation] = []
        self._follow([*self._with_past_pins(), *filter(self._is_before_now, self._rows.others)])

    def setups(self) -> tuple[CurrentFamily, ...]:
        changing = (machine for machine in self._problem.machines if machine.changeovers)
        found = (self._setups.at_now(machine, self._work(machine.name)) for machine in changing)
        return tuple(filter(None, found))

    def _work(self, machine: str) -> list[Work]:
        kept = (self.kept.get(key_of(op)) for op in self._setups.queues[machine])
        pinned = (self.kept.get(key) for key in self._pins)
        own = (op for op in (*kept, *pinned, *self._gone) if op and op.machine == machine)
        times = {key_of(op): (exact(op.start), exact(op.end)) for op in own}
        reported = {key: self.reported[key] for key in self._on_machine[machine]}
        return [self._setups.work(key, machine, *span) for key, span in (times | reported).items()]

    def _follow_closed(self, planned: Operation) -> None:
        """Follow the work of an order that has gone, which may have held up other work."""
        found, machine = planned, planned.machine or ""
        if not planned.started:
            self._require_receipts(planned)
        if machine in self._plant.hours and stretches_of(planned) and not self._is_settled(planned):
            self._require_free_machine(planned)
            hours = WorkHours(self._plant.hours[machine], self._plant.hours[machine])
            found = progress.as_planned(planned, hours, self._since, self.now)
        self._gone.append(found := self._beside_actuals(found))
        if found.end > planned.end:
            self._busy[machine] = found

    def _is_before_now(self, operation: Operation) -> bool:
        start = exact(operation.start)
        return start < self.now or (operation.started and start == self.now)

    def _is_settled(self, operation: Operation) -> bool:
        return operation.started and exact(operation.end) <= self._since

    def _with_past_pins(self) -> list[Operation]:
        """A pin before `now` says where the operation has started."""
        planned = self._rows.planned.copy()
        for pin in self._problem.pinned:
            old, start = planned.get(key := key_of(pin)), tidy(self._pins[key])
            if self._pins[key] >= self.now or (old and old.started):
                continue
            if old is None or (old.machine, old.start) != (pin.machine, start):
                place = pin.order, pin.item, pin.machine, start, start, pin.step
                planned[key] = Operation(
                    *place,
                    lot=pin.lot,
                    quantity=old.quantity if old else None,
                    carried=NO_OPERATION_STATE._replace(typed_as="hour"),
                )
        return [
            op
            for key, op in planned.items()
            if key not in self.reported and self._is_before_now(op)
        ]

    def _follow(self, past: list[Operation]) -> None:
        rank = {key: at for at, key in enumerate(self._rows.specs)}
        past.sort(key=lambda op: (op.start, op.end, rank.get(key_of(op)._replace(lot=None), 0)))
        next_start: dict[OperationKey, Fraction | float] = {}
        following: dict[str | None, Fraction] = {}
        others = set(map(key_of, self._rows.others))
        for op in reversed(past):
            next_start[key_of(op)] = following.get(op.machine or "", math.inf)
            following[op.machine] = exact(op.start)
        for op in past:
            try:
                if (key := key_of(op)) in others:
                    self._follow_closed(op)
                elif key in self._disproved:
                    raise CannotHaveHappenedError(self._disproved[key])
                elif self._is_settled(op):
                    self.kept[key] = op
                else:
                    self.kept[key] = self._happened(op, next_start[key])
            except CannotHaveHappenedError as reason:
                self.reasons[key_of(op)] = str(reason)

    def _happened(self, planned: Operation, next_start: Fraction | float) -> Operation:
        machine = planned.machine
        if not planned.started:
            if self._pins.get(key_of(planned), _LONG_AGO) >= self.now:
                raise CannotHaveHappenedError("it is now pinned elsewhere")
            if not all(self._was_done(pred, planned) for pred in self._rows.inputs(planned)):
                raise CannotHaveHappenedError("what comes before it was not done")
            self._require_receipts(planned)
        self._require_free_machine(planned)
        found = self._beside_actuals(self._progressed(planned, next_start))
        if (own := self._plant.machines.get(machine or "")) is not None:
            is_doubtful = own.changeovers and not planned.started and self._is_disturbed(planned)
            if is_doubtful and not self._setups.leave_changeover(
                own, self._work(own.name), planned
            ):
                raise CannotHaveHappenedError(f"{machine!r} had not changed over")
            self._busy[machine] = found
        return found

    def _require_free_machine(self, operation: Operation) -> None:
        before = self._busy.get(operation.machine)
        if before is not None and exact(operation.start) < exact(before.end):
            raise CannotHaveHappenedError(
                f"{operation.machine!r} was still busy with {label(key_of(before))}"
            )

    def _require_receipts(self, operation: Operation) -> None:
        rows = map(self._rows.planned.get, chain(self.kept, self.reported))
        since = (op for op in chain(rows, self._gone) if op is not None and not op.started)
        if (item := self._consumption.missing_receipt(operation, since)) is not None:
            raise CannotHaveHappenedError(f"its receipt of {item!r} had not arrived")

    def _is_disturbed(self, operation: Operation) -> bool:
        """Whether the time before it on its machine has gone otherwise than planned."""
        machine, start, since = operation.machine, exact(operation.start), self._since
        if (turn := self._setups.turns.get((machine, key_of(operation)), 0)) > 0:
            ahead = self._setups.queues[machine][turn - 1]
            key, since = key_of(ahead), max(since, exact(ahead.end))
            if key in self.reasons or float(self.kept.get(key, ahead).end) > float(ahead.end):
                return True
        since_then = (self.reported[key] for key in self._on_machine[machine])
        spans = (*self._plant.hours[machine or ""].down, *since_then)
        return any(begin < start and end > since for begin, end in spans)

    def _progressed(self, planned: Operation, next_start: Fraction | float) -> Operation:
        machine, spec = planned.machine, self._rows.spec_of(planned)
        hours, is_gone = (
            self._rows.hours_of(planned),
            bool(machine) and machine not in self._plant.hours,
        )
        if stretches := stretches_of(planned):
            if is_gone and stretches[-1][1] > self.now:
                raise CannotHaveHappenedError(f"there is no machine {machine!r} any more")
            planned = progress.with_stretches(planned, stretches)
            if is_gone or (machine is None and not spec.needs):
                return planned
            return self._unbroken(
                planned, progress.as_planned(planned, hours, self._since, self.now)
            )
        ready = self._plant.ready.get(machine or "", Fraction(0))
        found = self._unbroken(planned, progress.by_todays_data(planned, spec, hours, ready))
        if planned.carried.typed_as:
            return found
        has_grown = float(spec.length(machine)) > (planned.end - planned.start) * (1 + 1e-9)
        if has_grown and exact(found.end) > next_start:
            raise CannotHaveHappenedError("its lot has grown and no longer fits there")
        return planned if found.end < planned.end * (1 - 1e-9) <= self.now else found

    def _unbroken(self, planned: Operation, found: Operation) -> Operation:
        """Return the progress that was found, unless it breaks off work that may not pause."""
        needs = self._rows.spec_of(planned).needs
        if needs is None or needs.pauses or key_of(planned) in self._actuals:
            return found
        known = progress.pauses_in(planned)
        if pauses := [hour for hour in progress.pauses_in(found) if hour not in known]:
            time = exactly_when(pauses[0], self._problem.start)
            raise CannotHaveHappenedError(f"it may not pause, and is broken off at {time}")
        return found

    def _was_done(self, pred: OperationKey, operation: Operation) -> bool:
        """A step that the plan did not know of holds nothing up in the past."""
        planned, is_as_planned = self._rows.planned.get(pred), bool(stretches_of(operation))
        if pred in self.reported:
            end = self.reported[pred][1]
        elif pred in self.kept:
            end = exact(self.kept[pred].end)
        else:
            return is_as_planned and planned is None
        if not (is_as_planned and planned and float(end) <= float(planned.end)):
            end += self._rows.specs[pred._replace(lot=None)].wait
        return end <= exact(operation.start)

    def _beside_actuals(self, operation: Operation) -> Operation:
        """Running work holds up what the plan had behind it. Any ends what it had ahead."""
        machine, start = operation.machine, exact(operation.start)
        for key in self._on_machine[machine] if machine is not None else ():
            (began, ended), planned = self.reported[key], self._rows.planned.get(key)
            is_queued = planned is not None and planned.machine == machine
            is_behind = planned is not None and planned.start > operation.start
            overlaps = began < exact(operation.end) and start < ended
            if overlaps and is_queued and is_behind and start < began:
                operation = progress.cut_short(operation, began)
            elif overlaps or (
                is_queued and not is_behind and not operation.started and ended == math.inf
            ):
                raise CannotHaveHappenedError(f"{machine!r} was busy with {label(key)}")
        return operation

    def records(self) -> list[Operation]:
        """Return the work that went as planned, and the plan's rows for the reported work. Those
        rows say how large its lots are, and what it took from stock."""
        gone = set(map(key_of, self._gone))
        work = (op for op in self._started_work() if key_of(op) not in gone)
        return [attrs.evolve(op, started=key_of(op) not in self.reported) for op in work]

    def _started_work(self) -> list[Operation]:
        """Return the rows of all the work that has started, with what it has taken from stock.
        They are marked as `started` only where the previous plan knew that."""
        planned = self._rows.planned
        reported = (planned[key] for key in self.reported if key in planned)
        return self._consumption.with_draws([*self.kept.values(), *reported, *self._gone])

    def _finish_inputs(self) -> None:
        """Finish the inputs of reported work by the time that the work started."""
        layout = self._with_implied_inputs()
        planned, needed_at = self._rows.planned, dict[OperationKey, Fraction]()
        for key, spec in reversed(layout.specs.items()):
            if not spec.is_past:
                continue
            start, own = layout.placed[key].start, self.kept.get(key)
            time = needed_at.get(key, self.now if key in self._implied else None)
            if own and time is not None and spec.is_followed and not self._is_settled(own):
                if time < start or key in self._implied:
                    start, self.kept[key] = time, progress.implied(own, time)
                elif time < exact(own.end):
                    self.kept[key] = progress.cut_short(own, time)
            for pred in spec.after:
                is_planned = key in planned and pred in planned and pred not in self._implied
                if not is_planned or self._rows.has_waited(planned[key], pred):
                    needed_at[pred] = min(start, needed_at.get(pred, start))

    def _with_implied_inputs(self) -> Layout:
        """Lay out the past of the orders that have news, with the planned work that it implies.

        That work is added one level of the bill at a time, since its lot sizes and its draws from
        stock decide what it implies in turn.
        """
        names, planned = {key.order for key in self.reported}, self._rows.planned
        fields = attrs.asdict(self._problem, recurse=False)
        fields["orders"] = [order for order in self._problem.orders if order.name in names]
        fields["actuals"] = [self._actuals[key] for key in self.reported]
        problem = cast("Problem", ProblemData(**fields))
        self._implied: set[OperationKey] = set()
        while True:
            records = [op for op in self.records() if op.order in names]
            layout = Layout(problem, Plan(records, now=self.now))
            known = {*map(key_of, records), *self.reported}
            inputs = {
                pred for key in known if key in layout.specs for pred in layout.specs[key].after
            }
            if not (implied := [key for key in planned if key in inputs and key not in known]):
                return layout
            self._implied.update(implied)
            self.kept |= {key: progress.implied(planned[key], self.now) for key in implied}
