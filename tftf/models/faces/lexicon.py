"""Everyday words for the traits, which `tftf train celebahq words` gathers."""

from functools import cache

from tftf.models.faces.traits import BY_LABEL, Description
from tftf.models.weights import asset_path
from tftf.sampler.core.errors import TFTFError
from tftf.sampler.support.marks import read_table


@cache
def everyday_words() -> dict[str, Description]:
    """The meaning of each phrase of one or two words. The file lists them by trait."""
    path = asset_path("celebahq-words", ".json")
    lexicon: dict[str, Description] = {}
    try:
        for label, listed in read_table(path).items():
            name, present = BY_LABEL[label]
            for phrase in listed.split(", "):
                lexicon.setdefault(phrase, {})[name] = present
    except (ValueError, KeyError, AttributeError, TypeError) as error:
        raise TFTFError(f"{path} is damaged. Write it again with `tftf train`.") from error
    return lexicon
