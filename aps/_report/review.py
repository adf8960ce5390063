"""What the page and the workbook both say of a result, beyond its own fields."""

from aps._checker.cost import order_costs
from aps._explain import why_late
from aps._explain.causes import bottlenecks
from aps._model.result import ResultData
from aps._report.jobs import jobs_of
from aps._report.layouts import layout_of
from aps._report.load import Weeks

_PATIENCE = 0.5  # seconds for finding which orders would be late alone


class Review:
    def __init__(self, result: ResultData) -> None:
        self.layout = layout = layout_of(result)
        explained = () if layout.violations else why_late(layout, result.orders, _PATIENCE)
        late = sorted(explained, key=lambda why: -why.tardy_days)
        self.late = {why.order: why for why in late}
        """The latest first."""
        self.tardiness = {
            order.name: float(order_costs(result.problem, order, layout.completion(order.name))[1])
            for order in result.problem.orders
            if order.name in self.late
        }
        self.bottlenecks = bottlenecks(why.parts for why in late)
        self.jobs = jobs_of(layout, result.plan)
        self.weeks = Weeks(layout, result.makespan)
        self.loads = self.weeks.loads(self.jobs)
