"""The stated limits on input. docs/problem-files.md lists them."""

MAX_OPERATIONS = 250_000
MAX_LINKS = 5_000_000  # eligible machines and component links, over all operations
MAX_HOURS = 10**9
MAX_NUMBER = 10**12
MAX_CALENDAR_YEARS = 50
MAX_FAMILIES_A_MACHINE = 2_000
MAX_LIKE_MACHINES = 1_000  # that one row of a table stands for
MAX_LOTS = MAX_OPERATIONS  # of one item in one order
MAX_RESOURCE_UNITS = 10**6  # in a count, and parts into which the needs cut one unit
MAX_FILE_BYTES = 200 * 2**20

TOO_MANY_ORDERS = f"too large: the orders need more than the limit of {MAX_OPERATIONS:,} operations"
