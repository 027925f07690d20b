"""What a run is asked for. Each kind is a frozen value, parsed once from what a person gave."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """This plainest kind asks for nothing. `str` gives the text for links and files."""

    def __str__(self) -> str:
        return ""

    @property
    def headline(self) -> str:
        """Its text without the `details`."""
        return str(self)

    @property
    def title(self) -> str:
        """A few words for a figure."""
        return self.headline

    @property
    def details(self) -> list[str]:
        return []
