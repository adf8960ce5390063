"""A result's plan as the checker lays it out, which on a large plant takes seconds."""

import weakref

from aps._checker import audit
from aps._checker.layout import Layout
from aps._model.plan import Plan
from aps._model.result import ResultData

_newest: dict[int, Layout] = {}  # by the id of its plan; only one, since it is several times as big


def keep_layout(plan: Plan, audited: Layout) -> None:
    """For the reports that follow a solve, until the plan is dropped or another is kept."""
    _newest.clear()
    _newest[id(plan)] = audited
    weakref.finalize(plan, _newest.pop, id(plan), None)


def layout_of(result: ResultData) -> Layout:
    """With its violations, which only a result that was put together by hand can have."""
    layout = _newest.get(id(result.plan))
    if layout is None or layout.problem is not result.problem:
        layout, _ = audit(result.problem, result.plan)
        keep_layout(result.plan, layout)
    return layout
