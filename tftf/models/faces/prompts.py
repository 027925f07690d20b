"""Reading a prompt as people type it, and proposing negative prompts for it."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache

from tftf.core.errors import TFTFError
from tftf.models.clip import is_a_word
from tftf.models.faces.captions import VOCABULARY, bare, plain_caption
from tftf.models.faces.traits import HAIR_COLOURS, MEN, TRAITS, WOMEN, Description, spell, words

MOST_NEGATIVES = 8
SHORTEST_CORRECTED, LIKENESS = 4, 0.8
NEGATIONS = ("no", "not", "without")
HAIR = ("hair", "haired")
# Everyday forms, put into words that the captions use.
REWRITES = {
    r"n't\b|(?<=\bis)nt\b|(?<=\bdoes)nt\b": " not",
    r"'s\b": "",
    r"\bw/o\b|\b(lacking|sans|minus)\b": "without",
    r"\bw/": "with ",
    r"\b(non|never|neither)\b": "not",
    r"\bnor\b": "or not",
    r"\bmen\b|\bmales\b": "man",
    r"\bwomen\b|\bladies\b|\bfemales\b": "woman",
    r"\bsmiles\b": "smiling",
    r"\b(sun|eye)[ -]glasses\b": r"\1glasses",
    r"\b(no|without( any)?) hair\b": "a bald head",
    r"&": " and ",
    r"[.;:!?()/]": ",",
}

Meaning = tuple[str, bool]
Phrases = dict[tuple[str, ...], Meaning]


def _phrases(listed: str, meaning: Meaning) -> Phrases:
    return {tuple(bare(phrase).split()): meaning for phrase in words(listed)}


PHRASES = _phrases(f"{MEN}, he", ("male", True)) | _phrases(f"{WOMEN}, she", ("male", False))
HAIR_PHRASES: Phrases = {}
for _name, _trait in TRAITS.items():
    HAIR_PHRASES |= _phrases(_trait.hair, (_name, True))
    PHRASES |= _phrases(_trait.adjectives, (_name, True)) | _phrases(_trait.things, (_name, True))
    PHRASES |= _phrases(_trait.opposites, (_name, False))
    PHRASES |= _phrases(_trait.opposite_things, (_name, False))
HAIR_WORDS = {word for phrase in HAIR_PHRASES for word in phrase}
TRAIT_WORDS = HAIR_WORDS | {word for phrase in PHRASES for word in phrase} - {"face", "up", *HAIR}


@dataclass(frozen=True)
class Reading:
    description: Description
    known: str  # the prompt without its unknown words, for the small CLIP
    unknown: tuple[str, ...]
    corrected: tuple[tuple[str, str], ...] = ()  # what was typed, and what it was read as


def read_prompt(prompt: str) -> Reading:
    """The traits that `prompt` asks for. A word counts as unknown where it means nothing to us."""
    typed = _tokens(prompt)
    meant = list(map(_respelled, typed))
    corrected = {word: right for word, right in zip(typed, meant, strict=True) if word != right}
    with suppress(TFTFError):  # a guess must not make a prompt contradict itself
        return replace(_read(meant), corrected=tuple(corrected.items()))
    return _read(typed)


@lru_cache(4096)
def _respelled(word: str) -> str:
    """The known word that this is a typing error for, else itself. "Bold" is no error."""
    if word in VOCABULARY or len(word) < SHORTEST_CORRECTED:
        return word
    near = get_close_matches(word, sorted(TRAIT_WORDS | {*HAIR, "without"}), 1, LIKENESS)
    return near[0] if near and not is_a_word(word) else word


def _read(tokens: list[str]) -> Reading:
    description: Description = {}
    known, unknown = list[str](), list[str]()
    place, negated, last_negated = 0, False, False
    while place < len(tokens):
        token = tokens[place]
        length, meaning = _match(tokens, place)
        if meaning:
            name, present = meaning[0], meaning[1] != negated
            if description.setdefault(name, present) != present:
                raise TFTFError(
                    f"The prompt asks for both “{spell(name, True)}” and “{spell(name, False)}”. "
                    "Keep one of them."
                )
            negated, last_negated = False, negated
        elif token in NEGATIONS:
            negated = True
        elif token == "or":  # "without glasses or a hat"
            negated = negated or last_negated
        elif token in (",", "and", "but", "with"):
            negated = False
        if meaning or token == "," or (token in VOCABULARY and token not in TRAIT_WORDS):
            known += tokens[place : place + length]
        elif token not in unknown:
            unknown.append(token)
        place += length
    text = re.sub("( ?,)+", ",", " ".join(known)).strip(", ")
    return Reading(description, text, tuple(unknown))


def propose_negatives(description: Description) -> list[str]:
    """Captions that each miss the description in one trait; other hair colours come last."""
    if not description:
        return [plain_caption({})]
    near_misses = [description | {name: not present} for name, present in description.items()]
    for colour in filter(description.get, HAIR_COLOURS):
        near_misses += [
            {other if name == colour else name: present for name, present in description.items()}
            for other in HAIR_COLOURS
            if other not in description
        ]
    # Every trait keeps its own negative, or the likelihood would ignore it.
    return list(map(plain_caption, near_misses))[: max(MOST_NEGATIVES, len(description))]


def _tokens(prompt: str) -> list[str]:
    text = unicodedata.normalize("NFKC", prompt).casefold().replace("’", "'")
    for pattern, replacement in REWRITES.items():
        text = re.sub(pattern, replacement, text)
    tokens = re.findall(r"[^\W_]+|,", text)
    singular = {token: token.removesuffix("s") for token in tokens if token not in VOCABULARY}
    return [singular[t] if singular.get(t) in TRAIT_WORDS else t for t in tokens]


def _match(tokens: list[str], place: int) -> tuple[int, Meaning | None]:
    """The longest phrase that starts at `place`: its length and its meaning."""
    for length in (2, 1):
        phrase = tuple(tokens[place : place + length])
        if phrase in PHRASES:
            return len(phrase), PHRASES[phrase]
        if phrase in HAIR_PHRASES and _describes_hair(tokens, place):
            return len(phrase), HAIR_PHRASES[phrase]
    return 1, None


def _describes_hair(tokens: list[str], place: int) -> bool:
    """Whether only other adjectives stand between this word and "hair", or "hair is"."""

    def nearest(neighbours: list[str], skipped: tuple[str, ...]) -> list[str]:
        return [t for t in neighbours if t in VOCABULARY and t not in (*HAIR_WORDS, *skipped)]

    after = nearest(tokens[place:], ("and", "or", "very"))
    before = nearest(tokens[:place], ("and", "or", "very", "not"))
    return after[:1] in (["hair"], ["haired"]) or before[-2:] == ["hair", "is"]
