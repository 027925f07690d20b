"""A wrapper round a user's function that catches the commonest silent mistakes in calling it."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import torch
from torch import Tensor, nn

from tftf.sampler.checks.findings import Findings
from tftf.sampler.checks.pilot import spread_of
from tftf.sampler.checks.preflight import FAR_POINTS, acts_as_in_training, far_from
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import per_row

MISMATCH = re.compile("must match the size|not broadcastable|could not be broadcast")
OUTSIDE_SUPPORT = re.compile(
    r"^Expected (?P<of>value|parameter) (?P<support>.*?) distribution (?P<name>\w+)", re.DOTALL
)
COARSEST_ROUNDING = 0.05  # in nats
ONE_OBSERVATION = (
    "It must score any number of particles, each against the same observation. "
    "For several observations, sample once for each."
)
NOISY_OPERATOR = (
    "The operator gives another result each time, so its noise would count twice. Give "
    "from_observation the operator without its noise, and that noise's deviation as `noise`."
)
RANDOM = (
    "{} gives another value each time for the same x. Remove its randomness: if it simulates the "
    "observation's noise, score the noiseless value under that noise instead."
)


class Guarded:
    """Calls `function` with its batch normalisation and dropout as in evaluation mode.

    The first call finds such layers. They are switched back after every call.
    """

    def __init__(self, name: str, function: Callable[..., Tensor], findings: Findings) -> None:
        self.name, self.function, self.findings = name, function, findings
        self.layers: list[nn.Module] = []
        self.called = False

    def __call__(self, *arguments: Tensor) -> Tensor:
        try:
            for layer in self.layers:
                layer.training = False
            if self.called:
                with self.findings.as_current():
                    return self.call(*arguments)
            self.called = True
            with self._finding_layers(), self.findings.as_current():
                return self.first_call(*arguments)
        finally:
            for layer in self.layers:
                layer.training = True

    def call(self, *arguments: Tensor) -> Tensor:
        return self.function(*arguments)

    def first_call(self, *arguments: Tensor) -> Tensor:
        return self.call(*arguments)

    @contextmanager
    def _finding_layers(self) -> Iterator[None]:
        thread = threading.get_ident()

        def switch(layer: nn.Module, _: Any) -> None:
            if torch.compiler.is_compiling() or threading.get_ident() != thread:
                return
            if acts_as_in_training(layer):
                layer.training = False
                self.layers.append(layer)

        with nn.modules.module.register_module_forward_pre_hook(switch):
            yield

    def attempt(self, shape: Sequence[int], *arguments: Any) -> Tensor | None:
        """The function's value on a probe, if it has one of this shape."""
        with suppress(Exception), torch.no_grad():  # a probe must not end a run that would work
            copies = (each.clone() if isinstance(each, Tensor) else each for each in arguments)
            value = self.function(*copies)
            if value.shape == tuple(shape):
                return value
        return None


class GuardedVelocity(Guarded):
    def first_call(self, *arguments: Tensor) -> Tensor:
        x, t = (each.detach().clone() for each in arguments)
        try:
            velocity = self.call(*arguments)
        except (RuntimeError, ValueError, TypeError, IndexError):
            self._check_calling_form(x, t)
            raise
        if isinstance(velocity, Tensor) and velocity.shape != x.shape:
            self._check_calling_form(x, t)
        return velocity

    def _check_calling_form(self, x: Tensor, t: Tensor) -> None:
        """Raise if the model works with t in another shape, or with t before x."""
        if self.attempt(x.shape, x, t) is not None:
            return  # it fails only with a gradient
        forms = {
            "t": t,
            "t[:, None]": t[:, None],
            f"t.view(-1{', 1' * (x.ndim - 1)})": per_row(t, x),
            "t[0]": t[0],
            "float(t[0])": float(t[0]),
        }
        calls: dict[str, tuple[Any, Any]] = {
            f"x, {text}": (x, form) for text, form in forms.items()
        }
        calls |= {f"{text}, x": (form, x) for text, form in forms.items()}
        # A dense network takes its inputs in either order. At t = 0, x + v is constant in one.
        spreads = {}
        for text, arguments in calls.items():
            velocity = self.attempt(x.shape, *arguments)
            if velocity is not None:
                spreads[text] = spread_of(x + velocity)
        if spreads:
            usual = next(iter(spreads))
            best = min(spreads, key=lambda text: spreads[text])
            text = best if spreads[best] < 0.7 * spreads[usual] else usual
            raise TFTFError(
                "velocity is called as velocity(x, t) with t of shape (B,), one time a particle, "
                f"and this model needs another form. Pass lambda x, t: model({text})."
            )


class GuardedLikelihood(Guarded):
    def __init__(self, name: str, function: Callable[..., Tensor], findings: Findings) -> None:
        super().__init__(name, function, findings)
        is_reward = getattr(function, "may_be_bounded", False)
        self.may_be_probability = name == "log_likelihood" and not is_reward

    def call(self, *arguments: Tensor) -> Tensor:
        try:
            value = self.function(*arguments)
        except (RuntimeError, ValueError) as error:
            if found := OUTSIDE_SUPPORT.search(str(error)):
                raise TFTFError(self._outside_support(found, arguments[0])) from error
            cause = str(error).partition("\n")[0].rstrip(".")
            if not MISMATCH.search(cause):
                raise
            raise TFTFError(
                f"{self.name} fails on x of shape {tuple(arguments[0].shape)} ({cause}). "
                f"{ONE_OBSERVATION}"
            ) from error
        if isinstance(value, Tensor) and value.dtype in (torch.bfloat16, torch.float16):
            sizes = value.detach().abs().nan_to_num(posinf=0).float()
            if sizes.median() * torch.finfo(value.dtype).eps > COARSEST_ROUNDING:
                self.findings.refuse(
                    f"{self.name} returns {value.dtype}, whose rounding shifts the weights and "
                    "log p(y). Take its last sum, and return it, in float32."
                )
        if self.may_be_probability and isinstance(value, Tensor) and value.ndim == 1:
            self._check_logarithm(value.detach(), arguments[0])
        return value

    def _outside_support(self, found: re.Match[str], x: Tensor) -> str:
        scored, name = found["of"] == "value", found["name"]
        if scored and "nan" in found.string.rpartition("invalid values")[2] and x.isfinite().all():
            return (
                f"{self.name} scores a NaN under a {name} distribution. If that is a gap in the "
                "observation, leave the value out, as tftf.from_observation does."
            )
        if scored and re.search("Integer|Boolean", found["support"]):
            return (
                f"{self.name} scores a value that a {name} distribution cannot give. The "
                "observation must hold whole numbers within that distribution's range."
            )
        return (
            f"{self.name} left the support of a {name} distribution, as guesses of unfinished "
            "samples may. Build it with validate_args=False, and return -inf where x is "
            "impossible: torch.where(possible, log_prob, -torch.inf)."
        )

    def _check_logarithm(self, value: Tensor, x: Tensor) -> None:
        """A probability is never negative, and far away it stays under 1 or falls to 0."""
        if not value.is_floating_point() or not value.any():
            return  # a sharp density is 0 at most points, so later values must tell
        self.may_be_probability = False
        if not value.min() >= 0:
            return
        near, far = (self.attempt((FAR_POINTS,), far_from(x, reach)) for reach in (3, 1000))
        if near is None or far is None:
            return
        values = torch.cat([value, near, far])
        low, high = float(values.min()), float(values.max())
        if 0 <= low < 0.8 * high and (high <= 1 or far.max() < 0.01 * high):
            self.findings.refuse(
                f"{self.name} is never negative, so it seems to be a probability or a density and "
                "not its logarithm. Return the logarithm, as lambda x: likelihood(x).log() does. "
                "If it is a reward, wrap it in tftf.from_reward."
            )

    def first_call(self, *arguments: Tensor) -> Tensor:
        copies = [each.detach().clone() for each in arguments]
        value, count = self.call(*arguments), len(arguments[0])
        if not isinstance(value, Tensor) or value.shape != (count,):
            return value
        found, again = value.detach().float(), self.attempt((count,), *copies)
        if again is not None and not again.float().allclose(found, 1e-4, 0.02, equal_nan=True):
            is_observation = getattr(self.function, "is_inverse_problem", False)
            self.findings.refuse(NOISY_OPERATOR if is_observation else RANDOM.format(self.name))
        elif count > 2:
            alone = self.attempt((2,), *(each[-2:] for each in copies))
            if alone is None or not alone.float().allclose(found[-2:], 0.02, 0.25, equal_nan=True):
                self.findings.refuse(
                    f"{self.name} depends on a particle's place in the batch, so the samples "
                    f"would mix several posteriors. {ONE_OBSERVATION}"
                )
        return value
