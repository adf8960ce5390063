"""Generates a random problem of a given size and kind."""

import numbers
from collections.abc import Iterator
from typing import Any

from aps._generate.kinds import GENERATORS, Kind
from aps._model.errors import ErrorDetail, InputError, shown, unknown
from aps._model.limits import MAX_OPERATIONS
from aps._model.problem import Problem


def generate(operations: int, kind: Kind = "tight", seed: int = 0) -> Problem:
    """Return a random problem with about this many operations.

    The same arguments give the same problem in any process. The size is within a tenth of
    `operations`, or within 4 operations if that is more, and is never over the limit of 250,000.

    Args:
        operations: The number of operations that a plan should have, from 1 to 250,000.
        kind: "tight", "loose" and "jit" are make-to-order plants with bills of materials. The
            first two differ in their due dates, and in the third earliness is expensive. "busy",
            "lean" and "crew" are machine shops with dates and shifts. The first is overloaded, the
            second has an earliness rate, and the third adds setters and fitters to the second.
            "line" is a production line with dates. "changeovers" is a flexible job shop with
            product families. "job-shop" and "parallel" are the classical job shop and identical
            machines, with weighted tardiness. "project" has projects that share resources.
            "sauce" is a process plant with maximum waits and tanks. "heat" is the "lean" shop with
            furnaces that take loads, and people with skills. "no-wait" is a flow shop without
            waits, "operators" is a job shop whose times depend on the operator, and "oven" is one
            batch machine.
        seed: A whole number that starts the random choices. Another seed gives another problem.

    Raises:
        InputError: An argument is wrong.
    """
    if errors := [*_argument_errors(operations, kind, seed)]:
        raise InputError(ErrorDetail((name,), message) for name, message in errors)
    return GENERATORS[kind](int(operations), int(seed) % 2**63)


def _argument_errors(operations: Any, kind: Any, seed: Any) -> Iterator[tuple[str, str]]:
    """Yield the name of each argument that is wrong, with what is wrong with it."""
    if not (_is_whole(operations) and 1 <= operations <= MAX_OPERATIONS):
        wanted = f"a whole number from 1 to the limit of {MAX_OPERATIONS:,}"
        yield "operations", f"must be {wanted}, not {shown(operations)}"
    if not isinstance(kind, str) or kind not in GENERATORS:
        yield "kind", unknown("kind", kind, GENERATORS)
    if not _is_whole(seed):
        yield "seed", f"must be a whole number, not {shown(seed)}"


def _is_whole(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)
