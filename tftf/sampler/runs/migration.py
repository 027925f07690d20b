"""What the links and run files of version 1 meant by the things that they left out."""

from typing import Any

# The defaults of release 0.2, where today's differ. Its steps were always even in t.
DEFAULTS_OF_VERSION_1: dict[str, Any] = {
    "method": "tftf",
    "steps": 64,
    "interval": (0.1, 0.9),
    "lookahead": "estimate",
    "guidance_cap": 1.0,
    "data_scale": 1.0,
    "noise_range": None,
}


def upgraded(settings: dict[str, Any], version: int) -> dict[str, Any]:
    return DEFAULTS_OF_VERSION_1 | settings if version == 1 else settings
