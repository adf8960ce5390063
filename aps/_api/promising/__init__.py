"""When a new order can be delivered, and what that takes from the other orders.

This is capable-to-promise: the answer is a whole, checked plan with the order in it, and not an
estimate from lead times. The engine is run in up to three stages. The first minimises the order's
completion, with deadlines that keep every other order from getting tardier. The second makes that
plan cheap. If the wanted date is still missed, the third makes that date the deadline and lets the
other orders slip.

Begin with `promise.py`.
"""
