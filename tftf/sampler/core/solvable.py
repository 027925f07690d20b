"""A likelihood that has closed forms together with certain flows."""

from abc import ABC, abstractmethod

from tftf.sampler.core.model import Shortcut, Twist, Velocity


class SolvableLikelihood(ABC):
    """Each method gives None for a flow with which it has no closed form."""

    @abstractmethod
    def shortcut(self, velocity: Velocity) -> Shortcut | None:
        """The flow, the look-ahead's likelihood and its gradient, without autograd."""

    @abstractmethod
    def exact_lookahead(
        self, velocity: Velocity, power: float
    ) -> tuple[Twist, Shortcut | None] | None:
        """log p(y | x_t) for the likelihood to this power, and any shortcut that goes with it."""
