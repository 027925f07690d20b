"""A limit that a host changes by the environment variable TFTF_MAX_<key>."""

import math
import os

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.fields import Whole


def host_limit(key: str, default: int) -> int:
    name = f"TFTF_MAX_{key}"
    return Whole(1, 10**15).check(name, os.environ.get(name, default))


def limit_error(key: str, most: int, what: str, asked: float) -> TFTFError:
    return TFTFError(
        f"The limit is {most:,} {what}, not {math.ceil(asked):,}. "
        f"Ask for fewer; the host can raise TFTF_MAX_{key}."
    )
