"""What the sections of the text summary have in common."""

MOST_ROWS = 10


def more_line(count: int) -> list[str]:
    """Return the line that says how many of `count` rows were left out, if any were."""
    return [f"  and {count - MOST_ROWS:,} more"] if count > MOST_ROWS else []


def lot_name(lot: int | None) -> str:
    return f"lot {lot}" if lot else ""
