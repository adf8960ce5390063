"""The stated limits on input. docs/problem-files.md lists them."""

MAX_OPERATIONS = 250_000
MAX_LINKS = 5_000_000
"""This limits the eligible machines and component links, summed over all operations. A machine
counts once for each choice of resources on it."""
MAX_HOURS = 10**9
"""This limits any point in time, and the length of one lot."""
MAX_NUMBER = 10**12
"""This limits any quantity or rate."""
MAX_CALENDAR_YEARS = 50
MAX_FAMILIES_A_MACHINE = 2_000
MAX_LIKE_MACHINES = 1_000
"""One row of a table can stand for this many identical machines."""
MAX_LOTS = MAX_OPERATIONS
"""One order can have this many lots of one item."""
MAX_RESOURCE_UNITS = 10**6
"""This limits a resource's `count`, and the parts into which fractional needs cut one unit."""
MAX_WAYS = 10_000
"""This limits the combinations of a machine, an operator and skilled resources for one step."""
MAX_FILE_BYTES = 200 * 2**20

TOO_MANY_ORDERS = f"too large: the orders need more than the limit of {MAX_OPERATIONS:,} operations"
