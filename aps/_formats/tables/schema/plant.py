"""The tables of the machines and resources, and of the times at which they are open."""

from aps._formats.tables.schema.common import MACHINE_SYNONYMS
from aps._formats.tables.schema.definitions import (
    Column,
    define_table,
    optional_name,
    required_name,
)

MACHINES = define_table(
    "machines",
    "Each row is a machine. Every machine counts towards idle time, even if it is never used.",
    "work centres,work centers,resources,equipment,workstations",
    required_name("machine", "This is the name of the machine.", MACHINE_SYNONYMS + ",name,id"),
    Column(
        "ready",
        "moment",
        "The machine is free from this hour or date.",
        "ready time,ready at,available from,available,ready date",
    ),
    Column(
        "cost per hour",
        "number",
        "Each hour of work on the machine costs this much.",
        "hourly cost,hourly rate,rate,running cost,cost/hour,cost/h",
    ),
    optional_name(
        "calendar",
        "This names a calendar from the shifts table. If the cell is empty, no shifts limit the "
        "work.",
        "shift calendar,shift pattern",
    ),
    optional_name(
        "family",
        "This is the machine's current family, for its first changeover. If the cell is empty, "
        "the family of its last work applies.",
        "set up for,current family",
    ),
    Column(
        "capacity per load",
        "number",
        "An oven or another batch machine takes this many units at once, from lots of one family. "
        "Leave it empty for a machine that works on one lot at a time.",
        is_tentative=True,
    ),
    read_only=(("count", "number"), ("group", "text"), ("machine label", "text")),
)

CHANGEOVERS = define_table(
    "changeovers",
    "Each row gives the open time that a machine needs between work of one family and the next.",
    "changeover times,setup matrix",
    optional_name(
        "machine",
        'This names the machine. Write "all", or leave the column out, to mean every machine.',
        MACHINE_SYNONYMS,
    ),
    required_name("from", "This names the family that ran first.", "from family"),
    required_name("to", "This names the family that runs next.", "to family"),
    Column(
        "hours",
        "hours",
        "The changeover takes this many hours. A pair that is not listed takes no time.",
        "time,duration,changeover,changeover time",
        required=True,
    ),
)

DOWN = define_table(
    "down time",
    "Each row is a period in which a machine is closed. Work pauses and then resumes.",
    "down,maintenance,breakdowns,outages",
    required_name("machine", "This names the machine.", MACHINE_SYNONYMS),
    Column(
        "from",
        "moment",
        "The period begins at this hour, or date and time.",
        "start,begin,down from",
        required=True,
    ),
    Column(
        "to",
        "until",
        "The period ends at this hour, or date and time. A date alone means the end of that day.",
        "end,until,down to",
        required=True,
    ),
)

SHIFTS = define_table(
    "shifts",
    "Each row is a weekly shift of a calendar. Shifts need the setting 'start'.",
    "calendars,working hours",
    optional_name(
        "calendar",
        "This names the calendar. Without this column, the shifts apply to every machine and "
        "resource that names no calendar.",
        "name,calendar name",
    ),
    Column(
        "day",
        "text",
        'The shift begins on this weekday, or on each day of a range such as "mon-fri".',
        "weekday,days,weekdays",
        required=True,
    ),
    Column(
        "from",
        "clock",
        "The shift begins at this time of day, such as 08:00.",
        "start,begin,opens,start time",
        required=True,
    ),
    Column(
        "to",
        "clock",
        "The shift ends at this time of day. A time before its beginning is on the next day.",
        "end,until,closes,end time",
        required=True,
    ),
)

HOLIDAYS = define_table(
    "holidays",
    "Each row is a day on which no shift begins.",
    "closed days",
    optional_name(
        "calendar",
        "This names the calendar. If the cell is empty, the row applies to every calendar.",
        "calendar name",
    ),
    Column("date", "date", "This is the date of the holiday.", "holiday,day", required=True),
    read_only=(("until", "date"),),
)

DATED_SHIFTS = define_table(
    "shifts on dates",
    "These shifts replace all the weekly shifts that begin on their date, as for overtime "
    "or a short day.",
    "dates,calendar dates,dated shifts",
    optional_name(
        "calendar",
        "This names the calendar. If the cell is empty, the row applies to every calendar.",
        "calendar name",
    ),
    Column("date", "date", "The shift begins on this date.", "day", required=True),
    Column(
        "from",
        "clock",
        "The shift begins at this time of day. Leave both times empty for a day without shifts.",
        "start",
    ),
    Column("to", "clock", "The shift ends at this time of day.", "end,until"),
)
