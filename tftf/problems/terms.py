"""The likelihood of an image problem as a product of terms, each with its own look-ahead."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from torch import Tensor

from tftf.problems import completing
from tftf.sampler.core.lookahead import Forecast, with_forecast
from tftf.sampler.core.model import LogLikelihood, Twist
from tftf.sampler.core.settings import Settings
from tftf.sampler.methods import in_force, method_of
from tftf.sampler.runs.record import Kind


def _no_forecast(lookahead: Tensor, _: float) -> Tensor:
    return lookahead.new_zeros(len(lookahead))


@dataclass(frozen=True)
class Terms:
    """Call it for log p(y | x) of states."""

    condition: LogLikelihood | None  # a class or a prompt
    forecast: Forecast | None = None  # of that
    sketch: completing.SketchLikelihood | None = None
    decode: Callable[[Tensor], Tensor] = lambda x: x
    condition_tempering: float | None = None  # beside a sketch, which the setting then tempers

    def __call__(self, x: Tensor) -> Tensor:
        asked = self.condition(x) if self.condition else x.new_zeros(len(x))
        return asked + self.sketch(self.decode(x)) if self.sketch else asked

    def lookahead(self, settings: Settings, kind: Kind) -> Twist | None:
        """None where the sampler's own serves: for the rivals, and for the paper's look-ahead."""
        used = in_force(settings)
        if not method_of(used).uses_the_loop or used.tempering == 0:
            return None
        if self.sketch:
            return self._beside(self.sketch, used, kind)
        if self.condition and self.forecast and used.tempering:
            return with_forecast(self.condition, self.forecast, used)
        return None

    def _beside(self, sketch: completing.SketchLikelihood, settings: Settings, kind: Kind) -> Twist:
        """A sketch needs so much tempering that a class, tempered alike, would not be heard."""
        own = in_force(replace(settings, tempering=self.condition_tempering))
        asked = self.condition and with_forecast(self.condition, self.forecast or _no_forecast, own)
        insistence = completing.LONE_INSISTENCE if kind == "completions" else 1

        def twist(x: Tensor, lookahead: Tensor, times: Tensor) -> Tensor:
            seen = sketch.tempered(self.decode(lookahead), float(times[0]), settings)
            return seen + insistence * asked(x, lookahead, times) if asked else seen

        return twist
