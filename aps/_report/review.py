"""Works out what both the page and the workbook show, beyond the result's own fields."""

from aps._evaluation import EvaluatedResult
from aps._explain import why_late
from aps._explain.causes import bottlenecks
from aps._report.jobs import jobs_of
from aps._report.load import Weeks
from aps._report.sharing import services_of
from aps._report.tanks import tanks_of

_LATE_ALONE_SECONDS = 0.5  # This limits the search for the orders that would be late even alone.


class Review:
    """A result's late orders, bottlenecks, shared lots, jobs, tanks and weekly loads.

    A plan that breaks a rule gets no explanations, and so it has no bottlenecks.
    """

    def __init__(self, result: EvaluatedResult) -> None:
        self.evaluated = evaluated = result._evaluated()
        explained = (
            () if evaluated.violations else why_late(evaluated, result.orders, _LATE_ALONE_SECONDS)
        )
        late = sorted(explained, key=lambda why: -why.tardy_days)
        self.late = {why.order: why for why in late}
        """This maps each late order's name to its explanation, with the most days late first."""
        self.tardiness = {
            order.name: float(evaluated.order_cost(order).tardiness)
            for order in result.problem.orders
            if order.name in self.late
        }
        """This maps each late order's name to its cost of tardiness."""
        self.bottlenecks = bottlenecks(late)
        self.services = services_of(result)
        self.jobs = jobs_of(evaluated, result.plan)
        self.tanks = tanks_of(result)
        self.weeks = Weeks(evaluated, result.makespan)
        self.loads = self.weeks.loads(self.jobs)
