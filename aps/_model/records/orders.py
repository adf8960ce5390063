"""The records that describe the demand, and the operations that are fixed or have started."""

from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

from aps._model.dates import Moment
from aps._model.frozen import EMPTY
from aps._model.numbers import Number
from aps._model.records.converters import (
    to_due,
    to_labels,
    to_moment,
    to_name_list,
    to_number,
    to_optional_duration,
    to_optional_moment,
    to_optional_number,
    to_order_hours,
    to_signed_number,
)


@frozen
class Order:
    """A demand for a quantity of one item.

    The item and its components are made or bought for this order alone, unless they have
    `shared_days`.

    Attributes:
        name: A name that no other order has.
        item: The name of the item that is ordered, which is the order's product.
        quantity: The number of units, above 0.
        due: When the order is wanted. A number counts days of the problem's `hours_per_day` from
            time 0. If the problem has a `start`, it may also be a date and time, or a bare date
            for the end of that day. With the default, None, the order is never late or early.
        hours: Hours per unit that replace the items' own for this order: {item: {machine: hours}},
            or for a routing {item: {step: {machine: hours}}}. The machines must already be
            eligible. There are none by default.
        release: No operation of the order starts before this time. It is in hours from time 0, not
            in days, or else a date and time. A bare date means the beginning of that day. The
            default is 0.
        tardy_per_day: The cost of each day by which this order is late. The default, None, stands
            for the rate in the problem's `costs`.
        early_per_day: The cost of each whole day by which this order is early. The default, None,
            stands for the rate in the problem's `costs`.
        deadline: When the order must be complete, written like `due`. If no plan meets it, `solve`
            and `replan` raise `ConflictError`. The default, None, sets no deadline.
        priority: Orders draw stock and receipts by priority, highest first, and then by date. It
            may be negative, and has no effect on the machines. The default is 0.
        per_late_order: What it costs, once, if this order is late. The default, None, stands for
            the rate in the problem's `costs`.
        labels: Text that only passes through to the plan's tables, such as the customer: {heading:
            text}. There are none by default.
    """

    name: str
    item: str
    quantity: Number = field(converter=to_number)
    due: Moment | None = field(default=None, converter=to_due)
    hours: Mapping[str, Mapping[str, Any]] = field(
        default=EMPTY, converter=to_order_hours, kw_only=True
    )
    release: Moment = field(default=0, converter=to_moment, kw_only=True)
    tardy_per_day: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    early_per_day: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    deadline: Moment | None = field(default=None, converter=to_due, kw_only=True)
    priority: Number = field(default=0, converter=to_signed_number, kw_only=True)
    per_late_order: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    labels: Mapping[str, str] = field(default=EMPTY, converter=to_labels, kw_only=True)


@frozen
class Pin:
    """A machine and a start that one operation must keep in every plan.

    Attributes:
        order: The name of the order.
        item: The name of the item, which is the order's product or lies in its bill of materials.
        machine: The name of an eligible machine. Leave it at the default, None, only for work
            that takes no machine.
        start: The start, in hours from time 0 or, if the problem has a `start`, as a date and time.
        step: The name of the step, for an item with a routing. The default is None.
        lot: The number of the lot, from 1, where the order has several lots of the item. The
            default, None, means the first.
        resources: The operator, or resources with the skills that the work needs, that must do it.
            The plan chooses any that are not named, and by default none is named.
        setup_resources: The resources for the skills in its `setup_needs`, named likewise.
    """

    order: str
    item: str
    machine: str | None = None
    start: Moment = field(converter=to_moment, kw_only=True)
    step: str | None = field(default=None, kw_only=True)
    lot: int | None = field(default=None, converter=to_optional_number, kw_only=True)
    resources: tuple[str, ...] = field(default=(), converter=to_name_list, kw_only=True)
    setup_resources: tuple[str, ...] = field(default=(), converter=to_name_list, kw_only=True)


@frozen
class Actual:
    """An operation that has started, as the shop floor reports it.

    Finished work has an `end`, and all the work that precedes it then counts as finished too.
    Running work has no `end`, and may give one of `remaining` and `done`. With neither, it is as
    far along as its start implies.

    Attributes:
        order: The name of the order.
        item: The name of the item, which is the order's product or lies in its bill of materials.
        machine: The name of the machine that the work ran on. Leave it at the default, None, only
            for work that takes no machine.
        start: When the work started, in hours from time 0 or, if the problem has a `start`, as a
            date and time. It must not lie after the problem's `now`.
        end: When the work finished, written like `start`. The default, None, means that it is still
            running.
        step: The name of the step, for an item with a routing. The default is None.
        lot: The number of the lot, from 1, where the order has several lots of the item. The
            default, None, means the first.
        remaining: The hours of work that are left at `now`, or text such as "40 min". The default
            is None.
        done: The units that are finished at `now`, for running work on a machine. The default is
            None.
        quantity: The size of the lot, in units. With the default, None, the size is taken from the
            previous plan, or else from the order.
        resources: The operator, and the resources for the skills that the work needs. Any that are
            not named are taken from the previous plan. Failing that, one is chosen if the work is
            still running. By default none is named.
        setup_resources: The resources for the skills in its `setup_needs`, named likewise.
    """

    order: str
    item: str
    machine: str | None = None
    start: Moment = field(converter=to_moment, kw_only=True)
    end: Moment | None = field(default=None, converter=to_optional_moment, kw_only=True)
    step: str | None = field(default=None, kw_only=True)
    lot: int | None = field(default=None, converter=to_optional_number, kw_only=True)
    remaining: Number | None = field(default=None, converter=to_optional_duration, kw_only=True)
    done: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    quantity: Number | None = field(default=None, converter=to_optional_number, kw_only=True)
    resources: tuple[str, ...] = field(default=(), converter=to_name_list, kw_only=True)
    setup_resources: tuple[str, ...] = field(default=(), converter=to_name_list, kw_only=True)
