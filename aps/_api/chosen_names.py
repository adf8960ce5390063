"""Lists the resources that a plan names in the sequence in which the engine lists them.

A user may name an operation's resources in any sequence, and the roster may be sorted anew between
two plans. Neither changes who does the work, so neither may count as a move.
"""

from functools import cache

import attrs

from aps._model.plan import Operation, Plan
from aps._model.problem import Problem
from aps._model.records import Roster
from aps._shop.routings import Routings
from aps._shop.staffing import Crew, crew_of, seated


def with_names_in_sequence(problem: Problem, plan: Plan) -> Plan:
    """Return the plan with each open choice of several resources as `Roster.choices` has it."""
    if not (problem.resources and any(map(_names_several, plan.operations))):
        return plan
    routings, roster = Routings(problem), Roster(problem.resources)
    known, listed = {resource.name for resource in problem.resources}, dict[object, Crew]()

    @cache
    def crews(item_name: str, step: str | None, machine: str | None) -> list[Crew]:
        item = routings.items[item_name]
        work = next((work for work in item.steps if work.name == step), item)
        return [Crew(*choice[:2]) for choice in roster.choices(item, work, machine)]

    def in_sequence(op: Operation) -> Operation:
        task = routings.find(op.key) if _names_several(op) and not op.started else None
        if task is None or task.staffing is None or not task.can_run_on(op.machine):
            return op
        has_operator, crew = bool(task.staffing.operators), crew_of(op)

        def meaning(crew: Crew) -> object:
            """Return the operator, and the units that each resource gives."""
            needs = task.staffed(op.machine, crew, known).needs or ((), ())
            operator = seated(task.places(op.machine)[0], crew.resources)[:has_operator]
            return operator, [*map(sorted, needs[:2])]

        if (kind := (op.item, op.step, op.machine, crew)) not in listed:
            names = [*map(sorted, crew)]
            alike = (other for other in crews(*kind[:3]) if [*map(sorted, other)] == names)
            listed[kind] = next((other for other in alike if meaning(other) == meaning(crew)), crew)
        if listed[kind] == crew:
            return op
        resources, setup_resources = listed[kind]
        return attrs.evolve(op, resources=resources, setup_resources=setup_resources)

    return attrs.evolve(plan, operations=map(in_sequence, plan.operations))


def _names_several(operation: Operation) -> bool:
    """Return whether the operation has a list of several names, and nothing that is not a name."""
    crew = crew_of(operation)
    is_text = crew == (operation.resources, operation.setup_resources)
    return is_text and (len(crew.resources) > 1 or len(crew.setup_resources) > 1)
