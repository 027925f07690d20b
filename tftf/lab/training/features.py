"""A pretrained network's features of real images, computed once and kept in the user's cache."""

import hashlib
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import safetensors.torch
import torch
from tqdm import tqdm

from tftf.lab.training.data import Split
from tftf.models.pretrained import Backbone
from tftf.sampler.support.files import write_file

IMAGES_AT_ONCE = 256


def with_features(split: Split, backbone: Backbone) -> Split:
    path = features_path(split, backbone)
    if not path.exists():
        batches = torch.arange(len(split)).split(IMAGES_AT_ONCE)
        shown = tqdm(batches, "Computing features", leave=False, disable=None)
        features = torch.cat([backbone.features(split.images(index)) for index in shown])
        with suppress(OSError):  # the writing then names the cause
            path.parent.mkdir(parents=True, exist_ok=True)
        content = safetensors.torch.save({"features": features.half()})
        write_file(path, content, force=True)  # another process may have been quicker
    return replace(split, features=safetensors.torch.load_file(path)["features"].float())


def features_path(split: Split, backbone: Backbone) -> Path:
    """Named by the network and the pixels, so that other data never meets these features."""
    digest = hashlib.sha256(split.pixels.contiguous().numpy().data).hexdigest()
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tftf"
    return folder / f"{Path(backbone.name).name}-{backbone.side}-{digest[:16]}.safetensors"
