"""The backdrop of the paths of pictures: real pictures as points, and where the names stand."""

import itertools
from typing import Any

import torch
from torch import Tensor

from tftf.problems.images import ClassProblem, ImageProblem
from tftf.problems.sketch import Sketch
from tftf.problems.target import Target

BELIEVED_FROM = 0.55
FEWEST_POINTS = 6  # for a class or trait to have a place
NEAREST_NAMES = (0.42, 0.13)  # across and upwards


class Atlas:
    def __init__(self, problem: ImageProblem, target: Target) -> None:
        asked = target.also if isinstance(target, Sketch) else target
        self.problem, self.wanted = problem, problem.marks(asked) if str(asked) else {}

    def place(self, pictures: Tensor, t: float) -> Tensor:
        """(B, 2). A classifier is sure even of an early blur, so the paths start in the middle."""
        scores = self.problem.map_scores(pictures.clamp(-1, 1))
        return min(1, t / BELIEVED_FROM) * self.problem.picture_map.place(scores)

    def backdrop(self) -> dict[str, Any]:
        plane = self.problem.picture_map
        fits = plane.fitting(self.wanted) & bool(self.wanted)
        backdrop = {"points": plane.points, "fits": fits.int().tolist(), "names": self._names()}
        return backdrop | {"round": isinstance(self.problem, ClassProblem)}

    def _names(self) -> list[dict[str, Any]]:
        """Each at the mean of its pictures. The wanted go first, then those farthest out."""
        plane, places = self.problem.picture_map, {}
        for mark, present in itertools.product(plane.marks, (True, False)):
            points = torch.tensor(plane.points)[plane.fitting({mark: present})]
            if len(points) >= FEWEST_POINTS and self.problem.mark_name(mark, present):
                places[mark, present] = points.mean(0)
        names: list[dict[str, Any]] = []
        for key in sorted(
            places, key=lambda key: (key not in self.wanted.items(), -places[key].norm())
        ):
            (x, y), (wide, high) = places[key].tolist(), NEAREST_NAMES
            wanted, text = key in self.wanted.items(), self.problem.mark_name(*key)
            free = all(abs(x - n["x"]) > wide or abs(y - n["y"]) > high for n in names)
            if free and (wanted or not text.startswith(("no ", "not "))):
                names.append({"text": text, "x": x, "y": y, "wanted": wanted})
        return names
