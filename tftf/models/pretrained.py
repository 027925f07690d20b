"""Pretrained image networks from Hugging Face. Training and judging use them; sampling never."""

from functools import cached_property

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.device import fast_bfloat16
from tftf.sampler.support.extras import require

IMAGES_PER_CALL = 16
IMAGES_PER_CUDA_CALL = 256


class Backbone:
    """A vision transformer that reads images on the scale -1..1, enlarged to `side` pixels."""

    def __init__(
        self,
        name: str,
        side: int,
        device: torch.device,
        *,
        mean: tuple[float, float, float] = (0.5, 0.5, 0.5),
        std: tuple[float, float, float] = (0.5, 0.5, 0.5),
    ) -> None:
        self.name, self.side, self.device = name, side, device
        self.dtype = torch.bfloat16 if fast_bfloat16(device) else torch.float32
        self.mean, self.std = torch.tensor([mean, std], device=device)[..., None, None]

    @cached_property
    def network(self) -> nn.Module:
        transformers = require("transformers", "transformers", self.name)
        transformers.logging.set_verbosity_error()  # else it lists the head that we leave out
        try:
            network = transformers.AutoModel.from_pretrained(self.name, attn_implementation="eager")
        except OSError as error:
            raise TFTFError(
                f"{self.name} could not be downloaded from Hugging Face. Check the network."
            ) from error
        return network.to(self.device, self.dtype).eval()

    @torch.no_grad()
    def features(self, images: Tensor) -> Tensor:
        """(N, width): each image's class token."""
        tokens = []
        batch = IMAGES_PER_CUDA_CALL if self.device.type == "cuda" else IMAGES_PER_CALL
        for part in images.split(batch):
            large = F.interpolate(part.to(self.mean), (self.side, self.side), mode="bicubic")
            pixels = ((large.clamp(-1, 1) + 1) / 2 - self.mean) / self.std
            found = self.network(pixels.to(self.dtype)).last_hidden_state
            tokens.append(found[:, 0].float().cpu())
        return torch.cat(tokens)


def dinov2(device: torch.device) -> Backbone:
    """The teacher. It is self-supervised, so its features hold no label."""
    return Backbone(
        "facebook/dinov2-small", 112, device, mean=(0.485, 0.456, 0.406), std=(0.229, 0.224, 0.225)
    )


def vit(device: torch.device) -> Backbone:
    """The independent judge, which nothing is trained or guided with."""
    return Backbone("google/vit-base-patch16-224", 224, device)
