"""A duration in words."""

SECONDS_PER_UNIT = {"days": 86_400, "hours": 3600, "minutes": 60}
SLOW_SECONDS = 20  # longer work says so first


def spell_duration(seconds: float) -> str:
    """In the largest unit that gives at least 2, so that the plural is always right."""
    for unit, size in SECONDS_PER_UNIT.items():
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(2, seconds):.0f} seconds"
