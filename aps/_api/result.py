"""The result of `solve` and `replan`, which can show itself as text, tables or a page."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

from attrs import frozen

from aps._evaluation import EvaluatedResult
from aps._report import frames
from aps._report.page import notebook_view
from aps._report.summary import summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@frozen(kw_only=True)
class Result(EvaluatedResult):
    """A plan that has passed the checker, with its cost and its figures. `print` shows a summary.

    Times are hours from time 0, and costs are in the money of the problem's rates.

    Attributes:
        status: "optimal" if it is proved that no plan costs less, and otherwise "feasible".
        cost: The plan's cost, in total and by kind.
        bound: A cost that no plan can go below. Where orders compete for stock or shared lots, the
            bound and the status assume the present allocation.
        makespan: The hour at which the last order completes.
        plan: The operations, each with its machine, its start and its end.
        orders: Each order's completion and its tardy and early days, in the problem's sequence.
        machines: Each machine's hours of work and idle hours, in the problem's sequence.
        problem: The problem that was planned. After `replan` it has its `now`.
        warnings: What the planner should know. Each is a string that also has a `kind`.
        moved: After `replan`, `promise` or a repair, the operations whose machine, start or
            chosen resources have changed.
        changes: After `replan` or `promise`, the orders that complete at another hour than before.
        draws: How each order gets each item that has stock, receipts or a rule for its lots, or
            that is shared.
        purchases: The purchases that are still to be placed, the most urgent first.
        resources: Each resource's occupied and free unit-hours, in the problem's sequence.
        interrupted: Whether `cancel` or Ctrl-C ended the search before its limit.
        stopped_by: Why the search ended: "proof", "limit", "gap", "patience" or "cancel". It is
            None if no search has ended, as in the results of `evaluate` and for `on_plan`.
        seconds: The seconds on the clock that it took to make the plan.
        history: The best cost and the bound as they improved during the search.

    The kinds of warning are:

    - "fault": a bug in aps cost the run a stage or a bound. The plan is still valid.
    - "uncompiled": the compiled search was not ready, so the plan may be needlessly dear.
    - "rounded": some durations were rounded up, so the plan cannot be proved optimal.
    - "unprovable": the gap that is left cannot be closed, however long the search runs.
    - "doubtful data": the problem is valid, but probably not what was meant. A solve checks only
      the families of changeovers, the loads of batch machines, the down time of tanks, and for
      machines that are ready after the plan ends. `inspect` makes further checks.
    - "conflict": the plan comes from a `ConflictError`, and ignores the deadlines or the limits
      that the warning names.
    - "initial plan": the `initial` plan is not valid, and served only as a warm start.
    - "eased pins": some pins were taken for rounded times, and start up to a minute later.
    - "previous plan": the previous plan is empty, or has rows that could not be used as they stand.
    - "progress": work cannot have gone as it was planned or reported, or its report is old.
    - "materials": the figures for stock, receipts or purchases need a look, or a late order waits
      for stock that an order with time to spare has drawn.
    - "missed wait": work cannot follow started work within that work's `max_wait`, and starts as
      soon as it can.
    - "long pause": a `max_wait` is kept, but the operation before or after it pauses for longer.
    - "broken promise": a promised order now completes later than was promised.
    - "moves": the re-plan moved many operations, or some that were placed by hand.
    """

    def operations_frame(self, *, notes: bool = False) -> pd.DataFrame:
        """Return a DataFrame with one row for each operation, which `read_plan` can read back.

        If orders share lots, the column "serves" names the orders that each operation is for.
        With `notes` it also has the columns of a plan's CSV file that keep the exact times, what
        has started, and the stock. A plan from `replan` or `promise` needs them to come back whole.
        """
        return frames.operations_frame(self, has_notes=notes)

    def orders_frame(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each order, which `read` takes as its orders."""
        return frames.orders_frame(self)

    def work_lists_frame(self) -> pd.DataFrame:
        """Return a DataFrame of each person's unfinished work, in sequence. A person is a resource
        that has `skills` or is one of the `operators`."""
        return frames.work_lists_frame(self)

    def loads_frame(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each unfinished load of a machine with a `capacity`,
        which says how full the load is and what goes into it."""
        return frames.loads_frame(self)

    def occupancy_frame(self) -> pd.DataFrame:
        """Return a DataFrame with one row for each unfinished stay of a lot in a resource that it
        `occupies`, with the units that are then in use."""
        return frames.occupancy_frame(self)

    def history_frame(self) -> pd.DataFrame:
        """Return a DataFrame of the `history`, with the seconds, cost, bound and gap."""
        return frames.history_frame(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the Gantt chart on the Matplotlib axes `ax`, or in a new figure, and return the
        axes."""
        if find_spec("matplotlib") is None:
            raise ImportError('a chart needs Matplotlib: pip install ".[plot]"')
        from aps._report.chart import plot

        return plot(self, ax)

    def __str__(self) -> str:
        return summary(self)

    def _repr_html_(self) -> str:
        return notebook_view(self)
