"""The backdrop of the paths of pictures: real pictures as points, and where the names stand."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from tftf.problems.picture_map import PictureMap

MAP_SOFTNESS = 3.5  # divides the logits that place a picture on the map
BELIEVED_FROM = 0.55
FEWEST_POINTS = 6  # for a class or trait to have a place
NEAREST_NAMES = (0.42, 0.13)  # across and upwards


@dataclass(frozen=True)
class Atlas:
    plane: PictureMap
    scores: Callable[[Tensor], Tensor]
    name: Callable[[str, bool], str]  # of having or lacking a mark; empty if it has none
    wanted: dict[str, bool]
    is_round: bool  # the classes stand round a circle, where each has room for its name

    def place(self, pictures: Tensor, t: float) -> Tensor:
        """(B, 2). A classifier is sure even of an early blur, so the paths start in the middle."""
        return min(1, t / BELIEVED_FROM) * self.plane.place(self.scores(pictures.clamp(-1, 1)))

    def backdrop(self) -> dict[str, Any]:
        fits = (self.plane.fitting(self.wanted) & bool(self.wanted)).int().tolist()
        backdrop = {"points": self.plane.points, "fits": fits, "names": self._names()}
        return backdrop | {"round": self.is_round}

    def _names(self) -> list[dict[str, Any]]:
        """Each at its class's place or the mean of its pictures.

        The wanted go first, then those farthest out.
        """
        plane, places = self.plane, dict[tuple[str, bool], Tensor]()
        for k, present in itertools.product(range(len(plane.marks)), (True, False)):
            points = torch.tensor(plane.points)[plane.fitting({(mark := plane.marks[k]): present})]
            if self.is_round and present:
                places[mark, present] = torch.tensor(plane.axes[k])
            elif len(points) >= FEWEST_POINTS and self.name(mark, present):
                places[mark, present] = points.mean(0)
        names: list[dict[str, Any]] = []
        for key in sorted(
            places, key=lambda key: (key not in self.wanted.items(), -places[key].norm())
        ):
            (x, y), (wide, high) = places[key].tolist(), NEAREST_NAMES
            wanted, text = key in self.wanted.items(), self.name(*key)
            free = all(abs(x - n["x"]) > wide or abs(y - n["y"]) > high for n in names)
            if free and (wanted or not text.startswith(("no ", "not "))):
                names.append({"text": text, "x": x, "y": y, "wanted": wanted})
        return names
