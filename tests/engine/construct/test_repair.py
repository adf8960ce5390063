"""Making and retiming a schedule in plain Python."""

from aps._engine.construct.greedy import construct, follow
from aps._engine.construct.retiming import shift_left
from aps._engine.stability.single_moves import moved_ops
from tests.engine.support import three_lots


def test_shifting_left_takes_out_needless_waiting():
    instance, at = three_lots()
    compact = shift_left(instance, construct(instance, at(2, 8, 12)))
    assert not moved_ops(compact, at(0, 2, 4))


def test_following_repairs_a_warm_start_in_its_own_order():
    instance, at = three_lots()
    assert not moved_ops(follow(instance, at(4, 4, 0)), at(4, 6, 0))
