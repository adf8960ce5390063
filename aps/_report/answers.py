"""A promise, and scenarios side by side, as text."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from aps._problem import due_hour
from aps._report.text import counted, money, printable, table, when
from aps._result import Result

if TYPE_CHECKING:
    from aps._many import Failure
    from aps._promise import Promise

_MOST_NAMED = 10


def promise_text(answer: Promise) -> str:
    problem = answer.earliest.problem
    proof = (
        "Proved: no earlier completion exists."
        if answer.proved
        else "Not proved: a longer search may find an earlier one."
    )
    lines = [
        f"{printable(answer.order.name)} can complete at "
        f"{when(answer.completion, problem.start)} with no other order tardier.",
        proof,
        f"That plan costs {money(answer.earliest.cost.total)} and moves "
        f"{counted(len(answer.earliest.moved), 'operation')}.",
    ]
    if (due := due_hour(problem, answer.order)) is None or answer.wanted is None:
        return "\n".join(lines)
    outcome = {
        "met": "is met.",
        "met with slips": "can be met if other orders slip.",
        "impossible": "cannot be met, even in an empty plant (proved).",
        "blocked": "cannot be met around the pinned and started work (proved).",
        "undecided": "was not met by any plan found in the time limit (not proved).",
    }
    lines += ["", f"The wanted date, {when(float(due), problem.start)}, {outcome[answer.wanted]}"]
    if answer.on_time is not None and answer.extra_cost is not None:
        proof = (
            "proved cheapest"
            if answer.on_time.status == "optimal"
            else f"not proved: gap {answer.on_time.gap:.1%}"
        )
        change = f"{money(abs(answer.extra_cost))} {'more' if answer.extra_cost >= 0 else 'less'}"
        lines.append(
            f"That plan costs {money(answer.on_time.cost.total)}, {change} than the current one "
            f"({proof})."
        )
        lines += table(
            [(slip.order, f"{counted(slip.days, 'day')} later") for slip in answer.slips], "<>"
        )
    return "\n".join(lines)


def compare(scenarios: Mapping[str, Result | Failure]) -> str:
    """Named results side by side, each against the first, with a note on what may be noise."""
    solved = [(name, result) for name, result in scenarios.items() if isinstance(result, Result)]
    rows = [("scenario", "status", "cost", "bound", "gap", "late orders", "difference")]
    notes = []
    for name, result in scenarios.items():
        if not isinstance(result, Result):
            rows.append((name, "failed", "", "", "", "", ""))
            notes += [
                f"{name} failed:",
                *(f"  {line.strip()}" for line in str(result).splitlines()),
            ]
            continue
        base_name, base = solved[0]
        late = [order.name for order in result.orders if order.tardy_days]
        difference = result.cost.total - base.cost.total
        shown = (
            "" if result is base else f"{'+' if difference >= 0 else '-'}{money(abs(difference))}"
        )
        gaps = max(r.cost.total - r.bound for r in (result, base))
        if result is not base and gaps and abs(difference) <= gaps:
            cheaper, dearer = sorted((result, base), key=lambda r: r.cost.total)
            if dearer.bound > cheaper.cost.total:
                notes.append(
                    f"{name}: the bounds prove which is cheaper, but the difference is smaller "
                    "than the gaps, so its size may be noise."
                )
            else:
                notes.append(
                    f"{name}: the difference from {base_name} is smaller than the gaps, so it "
                    "may be noise."
                )
        rows.append(
            (
                name,
                result.status,
                money(result.cost.total),
                money(result.bound),
                f"{result.gap:.1%}",
                str(len(late)),
                shown,
            )
        )
        if late:
            more = f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else ""
            notes.append(f"{name}: late are {', '.join(late[:_MOST_NAMED])}{more}.")
    return "\n".join([*table(rows, "<<>>>>>"), *([""] if notes else []), *map(printable, notes)])
