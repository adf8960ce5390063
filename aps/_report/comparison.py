"""Scenarios side by side, as text."""

from collections.abc import Mapping

from aps._model.result import Failure, ResultData
from aps._model.text import listed, money, printable, table
from aps._report.summary import signed

_MOST_NAMED = 10


def compare(scenarios: Mapping[str, ResultData | Failure]) -> str:
    """Named results side by side, each against the first, with a note on what may be noise."""
    solved = [
        (name, result) for name, result in scenarios.items() if isinstance(result, ResultData)
    ]
    rows = [("scenario", "status", "cost", "bound", "gap", "late orders", "difference")]
    notes = []
    for name, result in scenarios.items():
        if not isinstance(result, ResultData):
            rows.append((name, "failed", "", "", "", "", ""))
            notes += [f"{name} failed:", *(f"  {s.strip()}" for s in str(result).splitlines())]
            continue
        base_name, base = solved[0]
        late = [order.name for order in result.orders if order.tardy_days]
        difference = result.cost.total - base.cost.total
        shown = "" if result is base else signed(difference)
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
        figures = money(result.cost.total), money(result.bound), f"{result.gap:.1%}"
        rows.append((name, result.status, *figures, str(len(late)), shown))
        if late:
            notes.append(f"{name}: late are {listed(late, _MOST_NAMED)}.")
    return "\n".join([*table(rows, "<<>>>>>"), *([""] if notes else []), *map(printable, notes)])
