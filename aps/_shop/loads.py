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


def overlapping(spans: Mapping[_Name, Span]) -> list[list[_Name]]:
    """Return the groups of spans that overlap, directly or through others. Started operations on a
    batch machine form their loads in this way. A span of no length is a group of its own."""
    groups = [[name] for name, (start, end) in spans.items() if end <= start]
    lasting = (name for name, (start, end) in spans.items() if end > start)
    until: Fraction | None = None
    for name in sorted(lasting, key=spans.__getitem__):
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
