"""Priority dispatching, and a local search over its priorities."""

from aps._engine.interface import Rules

SUPPORTS: Rules = {
    "calendars",
    "changeovers",
    "pins",
    "deadlines",
    "due dates",
    "work cost",
    "expediting",
}
