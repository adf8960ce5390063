"""Compares the results of several scenarios, as text."""

from collections.abc import Mapping

from aps._model.errors import ErrorDetail, InputError, shown
from aps._model.plan import Plan
from aps._model.result import Failure, ResultData
from aps._model.text import listed, money, printable, table
from aps._report.summary_changes import signed

_MOST_NAMED = 10


def compare(scenarios: Mapping[str, ResultData | Failure]) -> str:
    """Return a text table that shows named results side by side.

    Each row has the scenario's status, its cost and lower bound in the problem's currency, its gap
    in percent, its number of late orders, and its difference in cost from the first scenario that
    was solved. Notes below the table name the late orders and the failures. They also point out a
    difference that is no larger than either result's distance from its bound, since such a
    difference may come from the search and not from the scenario.

    Args:
        scenarios: Each scenario's `Result` by its name, in the order of the rows. A `Failure` from
            `solve_many` may stand in place of a result.

    Raises:
        InputError: A scenario is something else, such as a bare plan, which has no cost.
    """
    _require_outcomes(scenarios)
    solved = [
        (name, result) for name, result in scenarios.items() if isinstance(result, ResultData)
    ]
    rows = [("scenario", "status", "cost", "bound", "gap", "late orders", "difference")]
    notes = []
    for name, result in scenarios.items():
        if not isinstance(result, ResultData):
            rows.append((str(name), "failed", "", "", "", "", ""))
            notes += [f"{name} failed:", *(f"  {s.strip()}" for s in str(result).splitlines())]
            continue
        base_name, base = solved[0]
        late = [order.name for order in result.orders if order.tardy_days]
        difference = result.cost.total - base.cost.total
        signed_difference = "" if result is base else signed(difference)
        widest_gap = max(r.cost.total - r.bound for r in (result, base))
        if result is not base and widest_gap and abs(difference) <= widest_gap:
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
        rows.append((str(name), result.status, *figures, str(len(late)), signed_difference))
        if late:
            notes.append(f"{name}: late are {listed(late, _MOST_NAMED)}.")
    return "\n".join([*table(rows, "<<>>>>>"), *([""] if notes else []), *map(printable, notes)])


def _require_outcomes(scenarios: object) -> None:
    if not isinstance(scenarios, Mapping):
        message = f"must be a dict of results by name, not {shown(scenarios)}"
        raise InputError([ErrorDetail(("scenarios",), message)])
    errors = []
    for name, outcome in scenarios.items():
        if not isinstance(outcome, ResultData | Failure | BaseException):
            advice = "; `aps.evaluate` makes one of a plan" if isinstance(outcome, Plan) else ""
            message = f"must be a Result or a Failure, not {shown(outcome)}{advice}"
            errors.append(ErrorDetail(("scenarios", str(name)), message))
    if errors:
        raise InputError(errors)
