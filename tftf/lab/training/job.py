"""One run of `tftf train`: start or resume, show progress, and keep the results on disk."""

import platform
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import torch
from torch import Tensor
from tqdm import tqdm

from tftf.lab.training.data import Data, Split
from tftf.lab.training.features import with_features
from tftf.lab.training.peers import load_peer
from tftf.lab.training.recipes import RECIPES
from tftf.lab.training.sheets import sample_prior, sheet_of
from tftf.lab.training.trainer import Trainer
from tftf.models.feature_probe import FeatureProbe
from tftf.models.joint import JointFlow
from tftf.models.migration import with_all_traits
from tftf.models.pretrained import dinov2
from tftf.models.unet import FlowUNet
from tftf.models.weights import (
    TrainingStage,
    asset_path,
    inherit_weights,
    load_weights,
    save_weights,
)
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.files import check_writable, make_folder, write_file

SAVE_EVERY_SECONDS = 180
STEPS_A_REPORT = 50
SHEET_SIZE = 72


class Job:
    """Trains the `role` network of `problem` in the folder `out`.

    A checkpoint in `out` is resumed. Without one, training starts from the weight file `start`
    ("shipped" for the one in assets/), or from scratch.
    """

    def __init__(
        self,
        problem: str,
        role: str,
        out: Path,
        device: torch.device,
        *,
        start: str | None = None,
        images: int | None = None,
        seed: int | None = None,
        batch: int | None = None,
        winograd: bool = False,
        distil: bool = False,
        keep: float | None = None,
        drawn: int | None = None,
        force: bool = False,
    ) -> None:
        self.problem, self.role, self.out, self.force = problem, role, out, force
        self.name = f"{problem}-{role}"
        self.checkpoint = out / f"{self.name}.checkpoint"
        self.weights = out / f"{self.name}.safetensors"
        self.card = out / f"{self.name}.md"
        recipe = RECIPES[problem].get(role)
        if recipe is None:
            raise TFTFError(f"{problem} has no {role}. Choose {', '.join(RECIPES[problem])}.")
        if distil and not recipe.distillation:
            raise TFTFError(f"The {problem} {role} has no teacher. Drop --distil.")
        if keep and not recipe.selection:
            raise TFTFError(f"The {problem} {role} trains on all images. Drop --keep.")
        if drawn and not (recipe.drawing and (start or self.checkpoint.exists()) and not keep):
            raise TFTFError("--drawn is for the cifar10 joint, with --from and without --keep.")
        if batch and not self.checkpoint.exists():
            recipe = replace(recipe, batch=batch)
        if self.checkpoint.exists():
            self.trainer = Trainer.resume(recipe, self.checkpoint, device)
            begun = self.trainer.recipe.batch
            if batch not in (None, begun):
                raise TFTFError(
                    f"{self.checkpoint} holds a job begun with --batch {begun}. "
                    "Drop --batch to resume it, or choose another --out."
                )
            if start and not self.trainer.blueprint.stages:
                raise TFTFError(
                    f"{self.checkpoint} holds a job begun from scratch. "
                    "Drop --from to resume it, or choose another --out."
                )
        elif start:
            source = asset_path(self.name) if start == "shipped" else Path(start)
            network, blueprint = load_weights(source)
            if not blueprint.serves_as(recipe.blueprint):
                raise TFTFError(f"{source} holds no {problem} {role}. Give --from one that does.")
            self.trainer = Trainer(
                recipe, *with_all_traits(network, blueprint, recipe.blueprint), device
            )
        elif self.weights.exists():
            raise TFTFError(
                f"{self.weights} exists and has no checkpoint. "
                f"Go on from it with --from {self.weights}, or choose another --out."
            )
        else:
            with torch.random.fork_rng(devices=[]):
                torch.default_generator.manual_seed(seed or 0)
                network = recipe.blueprint.build()
            if recipe.grows_from:
                inherit_weights(network, load_peer(problem, recipe.grows_from, out))
            self.trainer = Trainer(recipe, network, recipe.blueprint, device)
        # An option that is not given keeps its value from the checkpoint.
        if winograd:
            self.trainer.winograd = True
        if distil:
            self.trainer.distil = True
        if keep:
            self.trainer.keep = keep
        if drawn:
            self.trainer.drawn = drawn
        if images:
            self.trainer.budget = images
        if seed is not None:
            self.trainer.seed = seed

    def run(self, data: Data, interrupted: Callable[[], bool] = lambda: False) -> None:
        """Train until the budget ends or `interrupted` says so, and save."""
        make_folder(self.out)
        for path in (self.weights, self.card):
            check_writable(path, force=self.force)
        trainer = self.trainer
        if trainer.drawn:
            best = self._drawn_pictures(data.train, interrupted)
            if best is None:
                self._save()
                return
            data = replace(data, train=best)
        elif trainer.recipe.reads_features or trainer.distil:
            data = replace(data, train=with_features(data.train, dinov2(trainer.device)))
        if trainer.keep and trainer.recipe.selection:
            odds = trainer.recipe.selection.odds(data.train, trainer.keep)
            data = replace(data, train=replace(data.train, odds=odds))
        if not (trainer.steps or trainer.blueprint.stages):
            for network in (trainer.network, trainer.average):
                if isinstance(network, JointFlow) and data.train.features is not None:
                    network.fit_axes(data.train.features)
        shown, saved = data.train.to(trainer.device), time.monotonic()
        progress = tqdm(
            desc=self.name,
            initial=trainer.images_seen,
            total=trainer.budget,
            unit=" images",
            unit_scale=True,
            mininterval=2,
        )
        losses = list[Tensor]()
        with progress:
            while trainer.images_seen < trainer.budget and not interrupted():
                wall, core = time.monotonic(), time.process_time()
                losses.append(trainer.step(shown))
                if len(losses) == STEPS_A_REPORT:
                    progress.set_postfix(loss=f"{torch.stack(losses).mean():.4f}", refresh=False)
                    losses.clear()
                trainer.seconds += time.monotonic() - wall
                trainer.core_seconds += time.process_time() - core
                progress.update(min(trainer.images_seen, trainer.budget) - progress.n)
                if time.monotonic() - saved > SAVE_EVERY_SECONDS:
                    self._save()
                    saved = time.monotonic()
        self._save()

    def _drawn_pictures(self, real: Split, interrupted: Callable[[], bool]) -> Split | None:
        """The flow draws them all before its first step, and a resumed job reads them back."""
        trainer, backbone = self.trainer, dinov2(self.trainer.device)
        flow, drawing = trainer.average, trainer.recipe.drawing
        assert isinstance(flow, JointFlow)
        assert drawing
        assert trainer.drawn
        weak = load_peer(self.problem, "weak", self.out).to(trainer.device)
        folder = make_folder(self.out / f"{self.name}-drawn")
        drawn = drawing.draw(flow, weak, backbone, trainer.drawn, folder, interrupted)
        path = asset_path(f"{self.problem}-probe", ".json")
        probe = FeatureProbe.read(path, torch.device("cpu"))
        return drawing.select(drawn, real, flow, probe) if drawn else None

    def _command(self) -> str:
        """The command that repeats this stage of training, for the weight file and its card."""
        trainer = self.trainer
        command = f"tftf train {self.problem} {self.role} --images {trainer.budget}"
        if trainer.recipe.batch != RECIPES[self.problem][self.role].batch:
            command += f" --batch {trainer.recipe.batch}"
        command += f" --seed {trainer.seed}"
        if trainer.blueprint.stages:
            command += " --from shipped"
        if trainer.winograd:
            command += " --winograd"
        if trainer.distil:
            command += " --distil"
        if trainer.keep:
            command += f" --keep {trainer.keep:g}"
        if trainer.drawn:
            command += f" --drawn {trainer.drawn}"
        return command

    def _save(self) -> None:
        trainer = self.trainer
        if not all(weight.isfinite().all() for weight in trainer.network.parameters()):
            raise TFTFError(
                "The weights are no longer finite. Resume from the checkpoint with another --seed."
            )
        trainer.save(self.checkpoint)
        earlier = trainer.blueprint.stages
        command = self._command()
        hardware = f"{platform.machine()} {trainer.device.type.upper()}"
        stage = TrainingStage(
            command, trainer.images_seen, trainer.seconds, trainer.core_seconds, hardware
        )
        blueprint = replace(trainer.blueprint, stages=(*earlier, stage))
        save_weights(self.weights, trainer.average, blueprint, self.force)
        if isinstance(trainer.average, FlowUNet):
            samples = sample_prior(trainer.average, SHEET_SIZE, seed=0)
            sheet = self.out / f"{self.name}-{trainer.images_seen:09d}.png"
            write_file(sheet, sheet_of(samples), force=self.force)
