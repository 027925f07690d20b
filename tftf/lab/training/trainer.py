"""The state of one training job, and its single step."""

import copy
import io
import pickle
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
import torch
from torch import Generator, Tensor, nn

from tftf.lab.training.data import Split
from tftf.lab.training.distillation import Distillation
from tftf.lab.training.drawing import SelfTraining
from tftf.lab.training.muon import Muon
from tftf.lab.training.objectives import uniform
from tftf.lab.training.selection import InstanceSelection
from tftf.lab.training.winograd import Winograd
from tftf.models.weights import Blueprint, TrainingStage
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.device import fastest_arithmetic
from tftf.sampler.support.files import write_file

WARM_UP_STEPS = 50
MUON_MIN_SIDE = 16
DENSE_BLOCKS = (".resblocks.", "perceptrons.")  # of CLIP's text tower, and of a joint flow
# The options that checkpoints of earlier releases lack.
CHECKPOINT_DEFAULTS = {"winograd": False, "distil": False, "keep": None, "drawn": None}


@dataclass(frozen=True)
class TrainingRecipe:
    blueprint: Blueprint
    objective: Callable[[nn.Module, Tensor, Tensor, Generator], Tensor]
    images: int  # the default budget
    batch: int
    learning_rate: float
    weight_decay: float
    average_images: int  # how far back the average of the weights reaches
    decay_share: float  # the last part of the budget, in which the rate falls to zero
    mirror: bool = False  # flip half of the images from left to right
    reads_features: bool = False  # the objective gets DINOv2's features in the labels' place
    emphasis: Callable[[Tensor], Tensor] | None = None  # from labels to the odds of being shown
    grows_from: str = ""  # the role whose weights a new network starts with
    distillation: Distillation | None = None  # used with --distil
    selection: InstanceSelection | None = None  # used with --keep
    drawing: SelfTraining | None = None  # used with --drawn


def _generator(device: torch.device, *key: int) -> Generator:
    """A CUDA device draws its own numbers, for which it would else wait most of the time."""
    seed = int(np.random.SeedSequence(key).generate_state(1)[0])
    return Generator(device if device.type == "cuda" else "cpu").manual_seed(seed)


class Trainer:
    """Batches and noise follow from the seed and the step, so a resumed job repeats exactly."""

    def __init__(
        self, recipe: TrainingRecipe, network: nn.Module, blueprint: Blueprint, device: torch.device
    ) -> None:
        self.recipe, self.blueprint, self.device = recipe, blueprint, device
        self.network = network.to(device).train().requires_grad_(True)
        self.average = copy.deepcopy(self.network).eval().requires_grad_(False)
        self.steps, self.seed, self.budget = 0, 0, recipe.images
        self.seconds = self.core_seconds = 0.0
        self.winograd = self.distil = False
        self.keep: float | None = None  # the share of each group that the selection keeps
        self.drawn: int | None = None  # how many pictures of its own it selects from
        self._shuffled: tuple[Split, int, Tensor] | None = None  # a split, its epoch and its order
        kernels: list[nn.Parameter] = []
        others: list[nn.Parameter] = []
        for name, weight in self.network.named_parameters():
            dense = weight.ndim == 2 and any(block in name for block in DENSE_BLOCKS)
            if (weight.ndim == 4 or dense) and min(weight.shape[:2]) >= MUON_MIN_SIDE:
                kernels.append(weight)
            else:
                others.append(weight)
        self.optimizers = (
            Muon(kernels, recipe.learning_rate, recipe.weight_decay),
            torch.optim.AdamW(others, recipe.learning_rate, betas=(0.9, 0.99), weight_decay=0.01),
        )

    @property
    def images_seen(self) -> int:
        return self.steps * self.recipe.batch

    def _order(self, split: Split, epoch: int) -> Tensor:
        """The order in which this epoch shows the images. It is drawn once an epoch."""
        if self._shuffled:
            last_split, last_epoch, order = self._shuffled
            if last_split is split and last_epoch == epoch:
                return order
        order = self._shuffle(split, epoch)
        self._shuffled = (split, epoch, order)
        return order

    def _shuffle(self, split: Split, epoch: int) -> Tensor:
        rng = _generator(self.device, self.seed, len(self.blueprint.stages), 0, epoch)
        odds = self.recipe.emphasis(split.labels.cpu()) if self.recipe.emphasis else split.odds
        if odds is None:
            return torch.randperm(len(split), generator=rng, device=rng.device)
        return torch.multinomial(odds.to(rng.device), len(split), replacement=True, generator=rng)

    def step(self, split: Split) -> Tensor:
        """Take one optimiser step and return its loss. Nothing in it waits for the device."""
        recipe, stage = self.recipe, len(self.blueprint.stages)
        epoch, place = divmod(self.steps, max(1, len(split) // recipe.batch))
        index = self._order(split, epoch)[place * recipe.batch : (place + 1) * recipe.batch]
        targets = split.features if recipe.reads_features else split.labels
        assert targets is not None
        images, labels = split.images(index), targets[index]
        rng = _generator(self.device, self.seed, stage, 1, self.steps)
        if recipe.mirror:
            flipped = (uniform(rng, len(images), 1, 1, 1) < 0.5).to(self.device)
            images = images.flip(-1).where(flipped, images)
        if self.distil and recipe.distillation and split.features is not None:
            with recipe.distillation.attached_to(self.network) as distillation_loss:
                loss = self._objective(images, labels, rng)
                loss = loss + distillation_loss(split.features[index])
        else:
            loss = self._objective(images, labels, rng)
        self.network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), 1.0)

        left = 1 - self.images_seen / self.budget
        rate = min(1, (self.steps + 1) / WARM_UP_STEPS, left / recipe.decay_share)
        for optimizer in self.optimizers:
            optimizer.param_groups[0]["lr"] = rate * recipe.learning_rate
            optimizer.step()
        self.steps += 1
        self._update_average()
        return loss.detach()

    def _objective(self, images: Tensor, labels: Tensor, rng: Generator) -> Tensor:
        convolutions = Winograd() if self.winograd else nullcontext()
        with fastest_arithmetic(self.device), convolutions:
            return self.recipe.objective(self.network, images, labels, rng)

    @torch.no_grad()
    def _update_average(self) -> None:
        share = min(1, max(self.recipe.batch / self.recipe.average_images, 10 / self.steps))
        averages, newest = (
            [value for value in chain(net.parameters(), net.buffers()) if value.is_floating_point()]
            for net in (self.average, self.network)
        )
        torch._foreach_lerp_(averages, newest, share)

    def save(self, path: Path) -> None:
        state = {
            "blueprint": asdict(self.blueprint),
            "network": self.network.state_dict(),
            "average": self.average.state_dict(),
            "optimizers": [optimizer.state_dict() for optimizer in self.optimizers],
            "progress": [self.steps, self.seed, self.budget, self.seconds, self.core_seconds],
            "batch": self.recipe.batch,
            "winograd": self.winograd,
            "distil": self.distil,
            "keep": self.keep,
            "drawn": self.drawn,
        }
        file = io.BytesIO()
        torch.save(state, file)
        write_file(path, file.getvalue(), force=True)  # `resume` has refused any other file

    @classmethod
    def resume(cls, recipe: TrainingRecipe, path: Path, device: torch.device) -> "Trainer":
        try:
            saved_state = torch.load(path, map_location="cpu", weights_only=True)
            state = {"batch": recipe.batch, **CHECKPOINT_DEFAULTS, **saved_state}
            stages = tuple(TrainingStage(**stage) for stage in state["blueprint"]["stages"])
            blueprint = replace(Blueprint(**state["blueprint"]), stages=stages)
            recipe = replace(recipe, batch=state["batch"])
            self = cls(recipe, blueprint.build(), blueprint, device)
            self.winograd, self.distil = state["winograd"], state["distil"]
            self.keep, self.drawn = state["keep"], state["drawn"]
            self.network.load_state_dict(state["network"])
            self.average.load_state_dict(state["average"])
            for optimizer, saved in zip(self.optimizers, state["optimizers"], strict=True):
                optimizer.load_state_dict(saved)
            self.steps, self.seed, self.budget, self.seconds, self.core_seconds = state["progress"]
        except (pickle.UnpicklingError, EOFError, OSError, RuntimeError, LookupError, TypeError,
                ValueError) as error:  # fmt: skip
            raise TFTFError(
                f"The checkpoint {path} is damaged. Move it away, or choose another --out."
            ) from error
        return self
