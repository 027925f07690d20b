"""A problem's two sets of settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tftf.sampler.core.errors import TFTFError, quoted
from tftf.sampler.core.fields import AUTO, choose
from tftf.sampler.core.settings import FIELDS, Settings

PRESETS = ("tuned", "paper")
Changes = dict[str, Any]  # values of settings, by their names


@dataclass(frozen=True)
class Presets:
    """Both are for TFTF. The rivals' entries say how another method changes them."""

    tuned: Settings = field(default_factory=Settings)
    paper: Settings = field(default_factory=Settings.paper)
    tuned_rivals: Mapping[str, Changes] = field(default_factory=dict)
    paper_rivals: Mapping[str, Changes] = field(default_factory=dict)

    def settings(self, preset: str, changes: Changes) -> Settings:
        if unknown := sorted(changes.keys() - FIELDS.keys()):
            raise TFTFError(f"There is no setting {quoted(unknown[0])}. Use {', '.join(FIELDS)}.")
        is_tuned = choose("preset", preset, PRESETS) == "tuned"
        usual = self.tuned if is_tuned else self.paper
        rivals = self.tuned_rivals if is_tuned else self.paper_rivals
        method = FIELDS["method"].check("method", changes.get("method", AUTO))
        return replace(usual, **rivals.get(method, {}) | changes)
