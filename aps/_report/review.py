"""What the page and the workbook both say of a result, beyond its own fields."""

from aps._evaluation import EvaluatedResult
from aps._explain import why_late
from aps._explain.causes import bottlenecks
from aps._report.jobs import jobs_of
from aps._report.load import Weeks

_PATIENCE = 0.5  # seconds for finding which orders would be late alone


class Review:
    def __init__(self, result: EvaluatedResult) -> None:
        self.evaluated = evaluated = result._evaluated()
        explained = () if evaluated.violations else why_late(evaluated, result.orders, _PATIENCE)
        late = sorted(explained, key=lambda why: -why.tardy_days)
        self.late = {why.order: why for why in late}
        """The latest first."""
        self.tardiness = {
            order.name: float(evaluated.order_cost(order).tardiness)
            for order in result.problem.orders
            if order.name in self.late
        }
        self.bottlenecks = bottlenecks(why.parts for why in late)
        self.jobs = jobs_of(evaluated, result.plan)
        self.weeks = Weeks(evaluated, result.makespan)
        self.loads = self.weeks.loads(self.jobs)
