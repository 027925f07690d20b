"""What the player needs to know of a toy, to draw its backdrop and to offer its editor."""

from typing import Any

from tftf.problems import toy_world
from tftf.problems.toy_world import World


def toy_scene(world: World) -> dict[str, Any]:
    edges = [max(abs(x), abs(y)) + 2.4 * deviation for x, y, deviation, _ in world.components]
    return {
        "reach": max(3.1, *edges, *(abs(part) + 0.5 for part in world.y)),
        "y": world.y,
        "noise": world.noise,
        "components": world.components,
        "priorName": world.prior_name,
        "bounds": {
            "priors": toy_world.PRIORS,
            "components": toy_world.MOST_COMPONENTS,
            "place": toy_world.FARTHEST_COMPONENT,
            "deviation": toy_world.DEVIATIONS,
            "weight": toy_world.HEAVIEST,
        },
    }
