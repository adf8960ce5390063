"""Matches a plan's operations with those that the problem requires, and gives each its exact times.

Only an operation's machine, start and chosen resources are taken from the plan. Its end is worked
out here, and the end that the plan states has to agree.
"""

from fractions import Fraction
from typing import Any

import attrs

from aps._checker.crews import NamedCrews, names_of
from aps._checker.loads import Load, loads_of
from aps._checker.operations import requirements_of
from aps._checker.past import StatedPast
from aps._checker.placed import PlacedOperation
from aps._checker.process import capacities_of
from aps._checker.required import RequiredOperation
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_hours, shown_limit, shown_time
from aps._checker.work import PlantHours
from aps._model.errors import shown
from aps._model.numbers import Number, as_float, as_number, exact, is_number
from aps._model.plan import Operation, OperationKey, Plan, key_of, label
from aps._model.problem import Problem
from aps._model.records import plan_hour
from aps._model.stores import NO_STORES

# A stated end may be a float, so it only has to agree with the exact end to this relative error.
_STATED_END_ERROR = 1e-13
_LATEST_TIME = 10**18  # This is in hours.


def timed_plan(problem: Problem, plan: Plan) -> tuple[TimedPlan, list[Violation]]:
    """Return the plan with exact times, and what is wrong with its operations taken one by one."""
    hours, stores = PlantHours(problem), plan.carried.stores or NO_STORES
    past = StatedPast(problem, plan, hours)
    begun = past.begun()
    listed = set(map(key_of, plan.operations)) if begun else ()
    specs, finals, supplies, shared_lots = requirements_of(problem, begun, stores, listed)
    placing = _Placing(problem, specs, hours, past)
    placing.place_all(plan)
    if shared_lots and begun:
        placing.end_waits_of_used_lots()
    machines = {machine.name: machine for machine in problem.machines}
    started, queues = ({name: list[PlacedOperation]() for name in machines} for _ in range(2))
    for placed in placing.placed.values():
        if placed.machine in machines:
            (started if placed.spec.is_past else queues)[placed.machine].append(placed)
    for name in machines:
        # The float sorts quickly, and the fraction settles what the float cannot.
        queues[name].sort(key=lambda placed: (as_float(placed.start), placed.start, placed.end))
        started[name].sort(key=lambda placed: (placed.end, placed.start))
    ready = {name: plan_hour(problem, machine.ready) for name, machine in machines.items()}
    timed = TimedPlan(
        problem=problem,
        now=past.now,
        moves=plan.carried.moves,
        stores=stores,
        machines=machines,
        ready=ready,
        hours=hours.machines,
        work_hours=hours,
        specs=specs,
        finals=finals,
        supplies=supplies,
        shared_lots=shared_lots,
        placed=placing.placed,
        from_stock={key: work.from_stock for key, work in begun.items() if work.from_stock},
        started=started,
        queues=queues,
        loads=placing.current_loads(),
        noted_misses=placing.noted_misses,
        states={name: past.state_of(machines[name], ready[name], started[name]) for name in ready},
    )
    return timed, placing.violations


def _is_time(value: Any) -> bool:
    return is_number(value) and -_LATEST_TIME < value < _LATEST_TIME


class _Placing:
    """Collects the operations that can be `placed`, and the `violations` that it meets."""

    def __init__(
        self,
        problem: Problem,
        specs: dict[OperationKey, RequiredOperation],
        hours: PlantHours,
        past: StatedPast,
    ) -> None:
        self._problem, self._specs, self._hours, self._past = problem, specs, hours, past
        self.placed: dict[OperationKey, PlacedOperation] = {}
        self.violations: list[Violation] = []
        self.noted_misses: set[OperationKey] = set()
        self._capacities = capacities_of(problem)
        self._loads: dict[str, list[Load]] = {}
        # The stated end of a lot on a batch machine can be judged only once its load is known.
        self._ends_in_loads: dict[OperationKey, Number] = {}
        self._crews = NamedCrews(problem, specs, past, self.violations)

    def place_all(self, plan: Plan) -> None:
        """Place the plan's operations, and then the started work that the plan does not list."""
        listed = set()
        for operation in plan.operations:
            key = key_of(operation)
            if key not in self._specs:
                self._report("unknown", key, "is not an operation of this problem")
            elif key in listed:
                self._report("duplicate", key, "is planned more than once")
            else:
                listed.add(key)
                self._place(key, operation)
        for key, actual in self._past.actuals.items():
            if key not in self.placed:
                spec = self._crews.started(key, actual.machine, ((), ()))
                self.placed[key] = self._past.reported(actual, spec)
        if self._capacities:
            self._form_loads()
        for key, spec in self._specs.items():
            if key not in listed and not spec.is_past:
                self._report("missing", key, "is missing from the plan")
        self._place_implied(listed)

    def _form_loads(self) -> None:
        """Give the lots on batch machines the ends of their loads, and judge their stated ends. The
        lots of a load that breaks the rules have no true end to be judged by."""
        work = {name: list[PlacedOperation]() for name in self._capacities}
        for placed in self.placed.values():
            if placed.machine in work:
                work[placed.machine].append(placed)
        for name, capacity in self._capacities.items():
            self._loads[name] = loads_of(name, capacity, work[name], self._past.is_running)
            for load in self._loads[name]:
                is_broken = not load.is_past and (load.is_mixed or load.is_overfull)
                for placed in load.lots:
                    self.placed[placed.key] = placed
                    if placed.key in self._ends_in_loads and not is_broken:
                        self._check_end(placed, self._ends_in_loads[placed.key], load)

    def current_loads(self) -> dict[str, list[Load]]:
        """Return each batch machine's loads, with their lots as they are placed by now."""
        return {
            name: [
                load._replace(lots=tuple(self.placed[op.key] for op in load.lots)) for load in loads
            ]
            for name, loads in self._loads.items()
        }

    def end_waits_of_used_lots(self) -> None:
        """Leave the last steps of a used shared lot only as much of their wait as has passed.

        Any other step loses its wait once a successor has started. A shared lot may complete an
        order, though, which does not get any earlier because another order uses the lot.
        """
        for key, placed in self.placed.items():
            if placed.spec.is_followed and placed.spec.wait:
                passed = max(Fraction(0), self._past.now - placed.end)
                spec = self._specs[key] = placed.spec._replace(wait=min(placed.spec.wait, passed))
                self.placed[key] = placed._replace(spec=spec)

    def _report(self, kind: str, key: OperationKey, complaint: str) -> None:
        self.violations.append(Violation(kind, f"{label(key)} {complaint}", (key,)))

    def _when(self, time: Number) -> str:
        return shown_time(self._problem, time)

    def _place_implied(self, listed: set[OperationKey]) -> None:
        """Place the work that must be finished because a successor has started, but of which
        nothing else is known. It takes no time, and lies where its first successor starts."""
        needed_at: dict[OperationKey, Fraction] = {}
        for key, spec in reversed(self._specs.items()):
            if not spec.is_past or (key in listed and key not in self.placed):
                continue
            if (placed := self.placed.get(key)) is None:
                time = needed_at.get(key, self._past.now)
                placed = self.placed[key] = self._past.between(key, spec, None, time, time)
            for predecessor in spec.after:
                needed_at[predecessor] = min(placed.start, needed_at.get(predecessor, placed.start))

    def _place(self, key: OperationKey, operation: Operation) -> None:
        spec, machine = self._specs[key], operation.machine
        if machine not in (spec.hours or (None,)) and not spec.is_past:
            allowed = " or ".join(map(repr, spec.hours)) or "no machine"
            where = "no machine" if machine is None else repr(machine)
            self._report("machine", key, f"is on {where}, but is made on {allowed}")
            return
        start, end = operation.start, operation.end
        if not (is_usable := _is_time(start) and _is_time(end)):
            start, end = as_number(start), as_number(end)
            is_usable = _is_time(start) and _is_time(end)
        if not is_usable:
            self._report(
                "time", key, f"has no usable times: {shown(start)}, {shown(end)}; give hours"
            )
            return
        if spec.is_past:
            operation = attrs.evolve(operation, start=start, end=end)
            if key not in self._past.actuals and self._refuse_record(key, operation):
                return
            placed = self._place_started(operation)
        else:
            if spec.staffing or operation.resources != () or operation.setup_resources != ():
                if (staffed := self._crews.planned(key, operation)) is None:
                    return
                spec = staffed
            if operation.carried.misses_wait:
                self.noted_misses.add(key)
            placed = self._hours.place(key, spec, machine, exact(start))
        self.placed[key] = placed
        if spec.is_past and (placed.machine, placed.start) != (machine, exact(start)):
            self._report(
                "actual",
                key,
                f"starts at {self._when(start)} on {machine!r}, but is reported to have started at "
                f"{self._when(placed.start)} on {placed.machine!r}",
            )
        elif machine in self._capacities:
            self._ends_in_loads[key] = end
        else:
            self._check_end(placed, end)

    def _check_end(self, placed: PlacedOperation, stated: Number, load: Load | None = None) -> None:
        true_end = as_float(placed.end)
        if abs(float(stated) - true_end) <= _STATED_END_ERROR * abs(true_end):
            return
        cause = f"its {shown_hours(placed.length)} h from {self._when(placed.start)} end"
        if load and placed.own_end is not None:
            cause = f"it shares a load with {label(load.last.key)}, which ends"
        self._report(
            "actual" if placed.key in self._past.actuals else "duration",
            placed.key,
            f"ends at {self._when(stated)}, but {cause} at "
            f"{shown_limit(self._problem, placed.end, stated)}",
        )

    def _refuse_record(self, key: OperationKey, record: Operation) -> bool:
        """Report a record of started work that cannot be true, and return whether this is one.

        Finished work may name a machine that the problem lacks, since the machine may have been
        removed. Running work needs its machine.
        """
        start, end, machine = exact(record.start), exact(record.end), record.machine
        # An end may have been stored as a float, which can fall just short of an exact start.
        if start - end > _STATED_END_ERROR * abs(start):
            times = f"ends at {self._when(end)}, before it starts at {self._when(start)}"
            self._report("time", key, times)
            return True
        is_running = float(end) > float(self._past.now)
        if is_running and machine is not None and machine not in self._hours.machines:
            until = f"runs until {self._when(end)} on {machine!r}"
            self._report("machine", key, f"{until}, but the problem has no such machine")
            return True
        return False

    def _place_started(self, operation: Operation) -> PlacedOperation:
        """Place started work by its actual, or else by the plan's record of it."""
        key, now = key_of(operation), self._past.now
        actual, recorded = self._past.actuals.get(key), names_of(operation)
        spec = self._crews.started(key, (actual or operation).machine, recorded)
        if actual is not None:
            return self._past.reported(actual, spec)
        placed = self._past.recorded(operation, spec)
        if placed.start > now or (placed.end > now and not operation.started):
            state = "counts as finished" if spec.is_followed else "has started"
            times = f"from {self._when(placed.start)} to {self._when(placed.end)}"
            self._report("past", key, f"{state} at {self._when(now)}, but is planned {times}")
        return placed
