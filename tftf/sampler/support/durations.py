"""A duration in words."""

UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 0.0))

SLOW_SECONDS = 20  # longer work says so first


def spell_duration(seconds: float) -> str:
    unit, size = next(each for each in UNITS if seconds >= 2 * each[1])
    return f"{max(2, seconds / (size or 1)):.0f} {unit}"
