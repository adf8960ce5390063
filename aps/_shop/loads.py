"""The loads of batch machines: which operations run together, and the numbers that plans show."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import attrs

from aps._model.numbers import exact, is_number
from aps._model.plan import Operation, OperationKey, Span, key_of, stretches_of
from aps._model.problem import Problem

_Name = TypeVar("_Name", bound=Hashable)


def span_of(operation: Operation) -> Span:
    """Return the exact start and end of a row whose times are numbers."""
    stretches = stretches_of(operation)
    return exact(operation.start), stretches[-1][1] if stretches else exact(operation.end)


def own_stretches(operation: Operation) -> list[Span]:
    """Return a row's stretches of work. A lot that waits for the rest of its load carries one more
    stretch of no length at the load's end, which is left out."""
    stretches = stretches_of(operation)
    waits = len(stretches) > 1 and stretches[-2][1] < stretches[-1][0] == stretches[-1][1]
    return stretches[:-1] if waits else stretches


def until_load_ends(stretches: list[Span], end: Fraction) -> list[Span]:
    """Return the stretches that a lot carries if its load ends at that hour."""
    return [*stretches, (end, end)] if end > stretches[-1][1] else stretches


def overlapping(spans: Mapping[_Name, Span]) -> list[list[_Name]]:
    """Return the groups of spans that overlap, directly or through others. Started operations on a
    batch machine form their loads in this way."""
    groups: list[list[_Name]] = []
    until: Fraction | None = None
    for name in sorted(spans, key=spans.__getitem__):
        start, end = spans[name]
        if until is None or start >= until:
            groups.append([])
        groups[-1].append(name)
        until = end if until is None else max(until, end)
    return groups


def with_loads_numbered(
    problem: Problem, operations: Sequence[Operation], started: Container[OperationKey]
) -> Sequence[Operation]:
    """Return the operations with the numbers of their loads, which count from 1 by start and then
    by the machine's position. Planned lots never join a load that has `started`."""
    positions = {m.name: at for at, m in enumerate(problem.machines) if m.capacity is not None}
    if not positions and all(op.load is None for op in operations):
        return operations
    queues = defaultdict[tuple[int, bool], dict[int, Span]](dict)
    for at, op in enumerate(operations):
        if op.machine in positions and is_number(op.start) and is_number(op.end):
            queues[positions[op.machine], key_of(op) in started][at] = span_of(op)

    def loads() -> Iterator[tuple[Fraction, int, Fraction, list[int]]]:
        for (position, _), spans in queues.items():
            for members in overlapping(spans):
                start, end = spans[members[0]]
                yield start, position, end, members

    numbers = {at: n for n, (*_, members) in enumerate(sorted(loads()), 1) for at in members}
    return [
        op if op.load == numbers.get(at) else attrs.evolve(op, load=numbers.get(at))
        for at, op in enumerate(operations)
    ]
