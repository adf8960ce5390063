"""An order is complete once its last operation has ended and waited."""

from aps._engine.cpsat.variables import Variables
from aps._engine.rules.precedence import passed_on


def add(variables: Variables) -> None:
    shop = variables.shop
    for op in variables.start:
        if op == variables.instance.final(order := shop.order_of[op]):
            variables.completion[order] = passed_on(shop, op, variables.end[op])
