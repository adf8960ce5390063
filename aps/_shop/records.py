"""The rows by which a new plan states the work that has started. The checker judges them."""

from collections.abc import Mapping

import attrs

from aps._model.carried import NO_OPERATION_STATE, ProgressReport
from aps._model.numbers import tidy
from aps._model.plan import Operation, OperationKey, Plan, Span, key_of, work_after
from aps._shop.loads import own_stretches, until_load_ends
from aps._shop.past import Past
from aps._shop.previous.progress import with_stretches
from aps._shop.staffing import crew_of
from aps._shop.started import StartedWork


def records_of(past: Past, kept: Mapping[OperationKey, Operation]) -> list[Operation]:
    """Return a row for each operation that has started, in order of start.

    `kept` contains the previous plan's rows for the work that went as planned. No row says yet that
    it follows one of today's reports, so the checker compares each with its actual.
    """
    records = [_record(past, key, None if key in past.news else kept.get(key)) for key in past.work]
    return sorted(records, key=lambda op: (op.start, op.end))


def _record(past: Past, key: OperationKey, planned: Operation | None) -> Operation:
    work = past.work[key]
    family = None if work.task.family == key.item else work.task.family
    record = Operation(
        key.order,
        key.item,
        work.machine,
        tidy(work.start),
        tidy(work.end),
        key.step,
        lot=key.lot,
        quantity=tidy(work.step.units),
        started=True,
        resources=work.task.crew.resources,
        setup_resources=work.task.crew.setup_resources,
        carried=NO_OPERATION_STATE._replace(
            # A row with no quantity was written by hand, and says nothing of its family.
            family=planned.carried.family if planned and planned.quantity else family,
            from_stock=tuple((item, tidy(units)) for item, units in work.step.from_stock.items()),
            report=planned.carried.report if planned else None,
        ),
    )
    return with_stretches(record, until_load_ends(_stretches(past, work, planned), work.end))


def _stretches(past: Past, work: StartedWork, planned: Operation | None) -> list[Span]:
    """Return the stretches of the operation's own work. They are the planned ones, unless it is
    running with another crew or other hours than the plan has."""
    stretches, now = own_stretches(planned) if planned else [], past.now
    if stretches:
        is_same = work.task.crew == crew_of(planned) and work.left == work_after(stretches, now)
        if is_same or stretches[-1][1] <= now:
            return stretches
    elif work.end <= now:
        return [(work.start, work.end)]
    done = [(begin, min(end, now)) for begin, end in stretches if begin < now]
    rest = past.plant.pace(work.task, work.machine).stretches(now, past.ends(work))
    return (done or [(work.start, now)]) + rest


def with_reports_taken_in(plan: Plan, past: Past) -> Plan:
    """Return the checked plan with today's report noted on each operation that is reported as
    running. The next re-plan can then tell a repeated report from a new one."""

    def noted(op: Operation) -> Operation:
        actual = past.news.get(key_of(op)) if op.started else None
        if actual is None or actual.end is not None:
            return op
        report = ProgressReport(actual.remaining, actual.done)
        return attrs.evolve(op, carried=op.carried._replace(report=report))

    return attrs.evolve(plan, operations=map(noted, plan.operations))
