"""The paper's text likelihood, for the small shipped CLIP and for any other open_clip model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from typing import Any

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from tftf.models.resizing import resized
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import LogLikelihood
from tftf.sampler.support.extras import require

TEMPERATURE = 0.01  # the paper's τ
NAMING = "Name it as MODEL:TAG (such as ViT-B-32:laion2b_s34b_b79k), hf-hub:REPO or local-dir:DIR."


def build_small_clip(
    *, size: int, embedding: int, vision: dict, text: dict, traits: int = 0
) -> nn.Module:
    """A CLIP of open_clip's own classes, which takes images on the scale -1..1.

    `traits` only records how many of them it was trained on.
    """
    import open_clip

    model = open_clip.CustomTextCLIP(embedding, {"image_size": size, **vision}, text)
    open_clip.set_model_preprocess_cfg(model, {"size": size, "mean": [0.5] * 3, "std": [0.5] * 3})
    return model


@cache
def _standard_tokenizer() -> Any:
    import open_clip

    return open_clip.SimpleTokenizer()


def is_a_word(word: str) -> bool:
    """Whether CLIP's vocabulary holds it whole, as it does some 34,000 everyday words."""
    return f"{word}</w>" in _standard_tokenizer().encoder


@dataclass(frozen=True)
class Clip:
    model: Any
    tokenize: Callable[[list[str]], Tensor]

    @classmethod
    def small(cls, model: Any) -> "Clip":
        def tokenize(texts: list[str]) -> Tensor:
            tokens = _standard_tokenizer()(texts, model.context_length + 1)
            longest = int(tokens.argmax(1).max()) + 1  # the end marker is the highest token
            if longest > model.context_length:
                raise TFTFError("The prompt is too long for the small CLIP. Use fewer words.")
            return tokens[:, :longest]

        return cls(model, tokenize)

    @classmethod
    def named(cls, name: str, device: torch.device) -> "Clip":
        """Any open_clip model. One without trained weights is refused."""
        import open_clip

        architecture, tag = split_name(name)
        # open_clip only warns where a tag's weights were trained with another activation.
        quick = bool(tag and open_clip.get_pretrained_cfg(architecture, tag).get("quick_gelu"))
        try:
            with torch.random.fork_rng(devices=[]):
                model = open_clip.create_model(
                    architecture, tag, require_pretrained=True, force_quick_gelu=quick
                )
            tokenizer = open_clip.get_tokenizer(architecture)
        except Exception as error:  # open_clip passes on whatever its many loaders raise
            local = name.startswith("local-dir:")
            failure = "read" if local else "downloaded or read"
            remedy = "Check the folder." if local else "Check the network, or use local-dir:DIR."
            if "transformers" in str(error) and not find_spec("transformers"):
                remedy = "It needs transformers. Install that with: pip install transformers"
            cause = " ".join(str(error).split())[:160].rstrip(".")
            raise TFTFError(
                f"The CLIP {name} could not be {failure} ({cause}). {remedy}"
            ) from error
        if not hasattr(model, "visual"):
            raise TFTFError(f"{name} is no CLIP with encoders for pictures and texts. {NAMING}")
        return cls(model.to(device).eval().requires_grad_(False), tokenizer)

    def embed_texts(self, texts: Sequence[str]) -> Tensor:
        tokens = self.tokenize(list(texts)).to(next(self.model.parameters()).device)
        return F.normalize(self.model.encode_text(tokens).float())

    def embed_images(self, images: Tensor) -> Tensor:
        """Unit vectors for images on the scale -1..1, differentiable through the preprocessing."""
        wanted = self.model.visual.preprocess_cfg
        size = wanted["size"]
        if isinstance(size, int):
            size = (size, size)
        images = resized(images, size, "bicubic")
        mean, std = (images.new_tensor(wanted[key])[:, None, None] for key in ("mean", "std"))
        return F.normalize(self.model.encode_image(((images + 1) / 2 - mean) / std).float())

    def margins(self, prompt: str, negatives: Sequence[str]) -> Callable[[Tensor], Tensor]:
        """From images to (B, negatives): the log odds at τ of the prompt against each negative."""
        with torch.inference_mode(False), torch.no_grad():
            texts = self.embed_texts([prompt, *negatives])
        return lambda images: against_the_first(self.embed_images(images) @ texts.T) / TEMPERATURE

    def likelihood(self, prompt: str, negatives: Sequence[str]) -> LogLikelihood:
        """The softmax at τ of the cosine with the prompt against the largest with a negative."""
        margins = self.margins(prompt, negatives)
        return lambda images: F.logsigmoid(margins(images).amin(1))


def against_the_first(scores: Tensor) -> Tensor:
    return scores[:, :1] - scores[:, 1:]


def split_name(name: str) -> tuple[str, str | None]:
    """open_clip's model name and pretrained tag, checked without the network."""
    import open_clip

    if name.startswith(("hf-hub:", "local-dir:")):
        return name, None
    architecture, _, tag = name.strip().partition(":")
    if architecture not in open_clip.list_models():
        raise TFTFError(f"open_clip has no model {architecture!r}. {NAMING}")
    config = open_clip.get_model_config(architecture)
    if not {"vision_cfg", "text_cfg"} <= config.keys():
        raise TFTFError(f"{architecture} is no CLIP with encoders for pictures and texts. {NAMING}")
    tags = open_clip.list_pretrained_tags_by_model(architecture)
    if tag not in tags:
        listed = ", ".join(tags) or "it has none"
        raise TFTFError(f"{architecture} needs one of its pretrained tags ({listed}). {NAMING}")
    if {"hf_model_name", "hf_tokenizer_name"} & config["text_cfg"].keys():
        require("transformers", "transformers", architecture)
    return architecture, tag
