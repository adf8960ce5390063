"""The public job shop formats `jsp`, `fjsp` and `dag`. Their cost is the makespan."""

from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from aps._model.errors import InputError, shown
from aps._model.limits import MAX_OPERATIONS
from aps._model.numbers import as_number, is_number
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order, Step

_MOST_ERRORS = 50

Line = tuple[int, list[str]]
Parsed = tuple[range, list[Item], list[Order]]


class _Reader:
    """The numbers of a file in turn. A wrong value is noted; a wrong structure ends the reading."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self._line = self._word = 0
        self.errors: list[str] = []
        self.words_read = 0

    def note(self, message: str) -> None:
        self.errors.append(f"line {self._lines[self._line][0]}: {message}")
        if len(self.errors) >= _MOST_ERRORS:
            raise InputError(self.errors)

    def fail(self, message: str) -> InputError:
        self.note(message)
        return InputError(self.errors)

    def left_on_line(self) -> list[str]:
        return self._lines[self._line][1][self._word :]

    def number(self, what: str) -> Any:
        if self._word == len(self._lines[self._line][1]):
            if self._line + 1 == len(self._lines):
                raise self.fail(f"the file ends where {what} should be; is it cut short?")
            self._line, self._word = self._line + 1, 0
        word = self._lines[self._line][1][self._word]
        self._word += 1
        self.words_read += 1
        value = int(word) if len(word) < 19 and word.isdecimal() else as_number(word)
        if not is_number(value):
            raise self.fail(f"{what} must be a number, not {shown(word)}")
        return value

    def count(self, what: str, least: int = 0) -> int:
        value = self.number(what)
        if not isinstance(value, int) or value < least:
            raise self.fail(f"{what} must be a whole number from {least}, not {value}")
        if value > MAX_OPERATIONS * (20 if "arcs" in what else 1):
            raise self.fail(
                f"too large: {what} is {value:,}; the limit is {MAX_OPERATIONS:,} operations"
            )
        return value

    def index(self, what: str, valid: range) -> int:
        value = self.number(f"the {what}")
        if not isinstance(value, int) or value not in valid:
            self.note(f"{what} {value} is not one of {valid.start} to {valid.stop - 1}")
            return valid.start
        return value

    def hours(self, machines: range, pairs: int) -> dict[str, Any]:
        hours: dict[str, Any] = {}
        for _ in range(pairs):
            machine = f"M{self.index('machine', machines)}"
            duration = self.number("a duration")
            if duration < 0:
                self.note(f"the duration {duration} is negative")
            if hours.setdefault(machine, duration) != duration:
                self.note(f"machine {machine[1:]} is listed twice for one operation")
        return hours

    def finish(self) -> None:
        if self.left_on_line() or self._line + 1 < len(self._lines):
            raise self.fail("more numbers follow than the first line announces")
        if self.errors:
            raise InputError(self.errors)


def _jobs(machines: range, routings: list[list[dict[str, Any]]]) -> Parsed:
    items = [
        Item(f"J{job}", steps=[Step(str(step), hours) for step, hours in enumerate(routing, 1)])
        for job, routing in enumerate(routings, 1)
    ]
    return machines, items, [Order(item.name, item.name, 1) for item in items]


def _read_jsp(reader: _Reader) -> Parsed:
    jobs = reader.count("the number of jobs")
    machines = range(reader.count("the number of machines", 1))
    if reader.left_on_line():
        raise reader.fail("the first line must be `jobs machines`")
    routings = []
    for _ in range(jobs):
        routing = [reader.hours(machines, 1)]
        words = reader.left_on_line()
        ended = words[-2:] == ["-1", "-1"]
        if len(words) % 2:
            raise reader.fail("a job is `machine duration` pairs, but one number is left over")
        if reader.words_read + len(words) > 4 * MAX_OPERATIONS + 2:
            raise reader.fail(f"too large: the limit is {MAX_OPERATIONS:,} operations")
        routing += [reader.hours(machines, 1) for _ in range(len(words) // 2 - ended)]
        for _ in range(2 * ended):
            reader.number("the job's end")
        routings.append(routing)
    reader.finish()
    return _jobs(machines, routings)


def _read_fjsp(reader: _Reader) -> Parsed:
    jobs = reader.count("the number of jobs")
    machines = range(1, reader.count("the number of machines", 1) + 1)
    if len(reader.left_on_line()) == 1:
        reader.number("the mean flexibility")
    routings = []
    total = 0
    for _ in range(jobs):
        total += (steps := reader.count("a job's number of operations", 1))
        if total > MAX_OPERATIONS:
            raise reader.fail(f"too large: the limit is {MAX_OPERATIONS:,} operations")
        routings.append(
            [reader.hours(machines, reader.count("a number of machines", 1)) for _ in range(steps)]
        )
        if reader.left_on_line():
            raise reader.fail("numbers are left over after the job's last operation")
    reader.finish()
    return _jobs(machines, routings)


def _read_dag(reader: _Reader) -> Parsed:
    ops = range(reader.count("the number of operations"))
    arc_count = reader.count("the number of arcs")
    machines = range(reader.count("the number of machines", 1))
    arcs = {
        (reader.index("operation", ops), reader.index("operation", ops)): 0
        for _ in range(arc_count)
    }
    hours = [reader.hours(machines, reader.count("a number of machines", 1)) for _ in ops]
    reader.finish()
    # A lot is the sum over its uses, so each of an operation's n successors takes 1/n of it.
    uses = Counter(before for before, _ in arcs)
    components: list[dict[str, Fraction]] = [{} for _ in ops]
    job = list(ops)

    def job_of(op: int) -> int:
        while job[op] != op:
            job[op] = op = job[job[op]]
        return op

    for before, after in arcs:
        components[after][f"O{before}"] = Fraction(1, uses[before])
        job[job_of(before)] = job_of(after)
    items = [Item(f"O{op}", hours[op], components[op]) for op in ops]
    finals: dict[int, list[str]] = {}
    for op in ops:
        if not uses[op]:
            finals.setdefault(job_of(op), []).append(f"O{op}")
    orders = []
    for number, names in enumerate(finals.values(), 1):
        if len(names) > 1:  # an order has one final item: a phantom assembly joins them
            items.append(Item(f"J{number}", components=dict.fromkeys(names, 1), lead_time=0))
        orders.append(Order(f"J{number}", items[-1].name if len(names) > 1 else names[0], 1))
    return machines, items, orders


READERS: dict[str, Callable[[_Reader], Parsed]] = {
    "fjsp": _read_fjsp,
    "jsp": _read_jsp,
    "dag": _read_dag,
}


def problem_from(text: str, format: str | None) -> Problem:
    """With no format given, the file must read in exactly one of them."""
    lines = [
        (number, words)
        for number, line in enumerate(text.splitlines(), 1)
        if (words := line.partition("#")[0].split())
    ]
    if not lines:
        raise InputError("the file is empty")
    found: dict[str, Parsed] = {}
    failures = []
    for name in [format] if format else READERS:
        reader = _Reader(lines)
        try:
            found[name] = READERS[name](reader)
        except InputError as error:
            failures.append((reader.words_read / (1 + len(error.errors)), name, error))
    if len(found) > 1:
        raise InputError(f"the file reads as {' and as '.join(found)}; choose one with --format")
    if not found:
        _, name, failure = max(failures, key=lambda failure: failure[0])
        guess = f"not JSON, fjsp, jsp or dag; it is nearest to {name} (--format says which it is)"
        raise InputError(failure.errors if format else [guess, *failure.errors])
    [(machines, items, orders)] = found.values()
    return Problem([Machine(f"M{k}") for k in machines], items, orders, Costs(makespan_per_hour=1))
