"""The loads of the previous plan, whose lots start and end together whatever happens to one.

A report on one lot therefore speaks for its load, if it puts the lot on the planned machine at some
time during the planned hours. The unreported lots have then started with it. They are still in the
machine while it is, and have come out with it unless they need longer.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Container, Mapping
from fractions import Fraction

import attrs

from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Span, key_of, stretches_of
from aps._shop.loads import overlapping, span_of
from aps._shop.previous import progress
from aps._shop.previous.evidence import Report
from aps._shop.previous.matching import MatchedPlan


@attrs.define(eq=False)
class _Load:
    """One load of the previous plan.

    Attributes:
        span: Its planned start and end.
        reports: The reports of the lots that have run in it.
        next_start: The first later hour at which other work is reported on its machine.
        own_work: The progress of each unreported lot that has started, by its own hours.
    """

    span: Span
    reports: dict[OperationKey, Report] = attrs.Factory(dict)
    next_start: Fraction | float = math.inf
    own_work: dict[OperationKey, Operation] = attrs.Factory(dict)


class PlannedLoads:
    """Follows the loads as a replay goes through the previous plan.

    Args:
        matched: The previous plan's rows.
        rows: Those rows, with the changes that pins before `now` make.
        reports: The actuals that the plan has not recorded yet.
        has_actual: The operations that have an actual, new or not. They do not follow other lots.
        now: Today's `now`, in hours.
    """

    def __init__(
        self,
        matched: MatchedPlan,
        rows: Collection[Operation],
        reports: Mapping[OperationKey, Report],
        has_actual: Container[OperationKey],
        now: Fraction,
    ) -> None:
        self._has_actual = has_actual
        self._matched, self._now, self._loads = matched, now, dict[OperationKey, _Load]()
        capacities = matched.plant.routings.capacities
        batched = defaultdict[str | None, list[Operation]](list)
        for row in rows if capacities else ():
            takes_no_time = row.start == row.end and stretches_of(row)
            if row.machine in capacities and exact(row.start) <= now and not takes_no_time:
                batched[row.machine].append(row)
        for machine, queue in batched.items():
            on_machine = {
                key: report for key, report in reports.items() if report.machine == machine
            }
            for lots in _loads_in(queue):
                load = self._load_of(lots, on_machine)
                self._loads |= dict.fromkeys(map(key_of, lots), load)

    def _load_of(self, lots: list[Operation], reports: Mapping[OperationKey, Report]) -> _Load:
        spans = [*map(span_of, lots)]
        start, end = min(begin for begin, _ in spans), max(until for _, until in spans)
        load, keys = _Load((start, end)), set(map(key_of, lots))
        families = {lot.carried.family or lot.item for lot in lots}
        for key, report in reports.items():
            is_during = report.start < end and start < report.end
            if key in keys and (is_during or report.start == start):
                load.reports[key] = report
        starts = {report.start for report in load.reports.values()} or {start}
        for key, report in reports.items():
            if (
                report.start in starts
                and report.task.family in families
                and report.end > report.start
            ):
                load.reports[key] = report  # This lot has been added to the load.
            elif key not in load.reports and report.start > min(starts):
                load.next_start = min(load.next_start, report.start)
        return load

    def share_load(self, row: Operation, other: Operation) -> bool:
        """Return whether the previous plan has the two rows in one load."""
        load = self._loads.get(key_of(row))
        return load is not None and load is self._loads.get(key_of(other))

    def reported_with(self, row: Operation) -> Collection[OperationKey]:
        """Return the lots that are reported to have run in the row's load."""
        return () if (load := self._loads.get(key_of(row))) is None else load.reports

    def at_reported_start(self, row: Operation) -> Operation:
        """Return an unreported row at the hour at which its load is reported to have started."""
        load = self._loads.get(key_of(row))
        starts = [report.start for report in load.reports.values()] if load else []
        if row.started or not starts or exact(row.start) in starts:
            return row
        start, carried = tidy(min(starts)), row.carried._replace(stretches=(), typed_as="hour")
        return attrs.evolve(row, start=start, end=start, carried=carried)

    def ended_together(self, done: Operation) -> dict[OperationKey, Operation]:
        """Note the progress of an operation by its own hours. Return it and the lots of its load
        that are known so far, each with the end that the load gives it."""
        if (load := self._loads.get(key := key_of(done))) is None:
            return {key: done}
        load.own_work[key], reports = done, [*load.reports.values()]
        least: Fraction | float = min(load.span[1], self._now)
        if reports:
            least = max(report.end for report in reports)
        if least == math.inf:  # The true end follows from the report, once the lots are netted.
            least, reports = self._now + 1, []
        out_with_report = {
            key
            for key, lot in load.own_work.items()
            for report in (() if key in self._has_actual else reports)
            if self._matched.staffed_task(lot).is_no_longer_than(report.task, lot.machine)
        }
        ends = (span_of(lot)[1] for key, lot in load.own_work.items() if key not in out_with_report)
        last = max([least, *ends])
        return {
            key: progress.in_load_until(
                lot, Fraction(min(least if key in out_with_report else last, load.next_start))
            )
            for key, lot in load.own_work.items()
        }


def _loads_in(queue: list[Operation]) -> list[list[Operation]]:
    """Return a batch machine's rows load by load. Records of started work share a load if they
    overlap, and planned rows if they start together."""
    records = {at: span_of(row) for at, row in enumerate(queue) if row.started}
    by_start = defaultdict[Fraction, list[Operation]](list)
    for row in (row for row in queue if not row.started):
        by_start[exact(row.start)].append(row)
    return [*([queue[at] for at in load] for load in overlapping(records)), *by_start.values()]
