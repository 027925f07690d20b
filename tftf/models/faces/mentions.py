"""Finding the places where a prompt speaks of a trait, before any negation is applied."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tftf.models.faces import vocabulary as known
from tftf.models.faces.ages import age_at
from tftf.models.faces.lexicon import everyday_words
from tftf.models.faces.traits import Description

LONGEST_PHRASE, FARTHEST_NOUN = 4, 12  # in words
JOINTS = (",", "and", "or", "but")
ADJECTIVE_ENDINGS = ("y", "ed", "ing", "ous", "ful", "ish", "ive", "al", "less", "ant", "ent")
BEFORE_BARE_HAIR = ("with", "has", "have", "got", "no", "without", "any", "some", "of")
SHADES = ("dark", "light", "golden", "honey", "platinum", "bright")
FACIAL_HAIR = ("beard", "mustache", "moustache", "goatee", "stubble", "eyebrows")
THINGS = {*FACIAL_HAIR, *known.OTHER_NOUNS}.union(
    "glasses spectacles frames framed rimmed tie necktie earrings smile".split()
)
MATERIALS = set("leather wool woolen woollen denim tweed brick stone wooden".split())
OTHER = "other"  # a noun that has no qualities of ours


@dataclass(frozen=True)
class Mention:
    """Some words, and what they mean. Words that mean no trait are mentions of their own."""

    text: str
    meaning: Description
    sure: bool = False  # in the traits' own words


def mentions(tokens: Sequence[str]) -> Iterator[Mention]:
    place = 0
    while place < len(tokens):
        length, meaning, sure = _meaning_at(tokens, place)
        yield Mention(" ".join(tokens[place : place + length]), meaning, sure)
        place += length


def _meaning_at(tokens: Sequence[str], place: int) -> tuple[int, Description, bool]:
    """The length and the meaning of the longest phrase that starts here, and whether it is sure."""
    if age := age_at(tokens, place):
        length, is_young = age
        return length, {"young": is_young}, False
    shade = tokens[place] in SHADES and _word(tokens, place + 1) in known.COLOURS
    if shade and _is_hair(tokens, place):  # "dark blond" is one colour
        length, meaning, sure = _meaning_at(tokens, place + 1)
        return length + 1, meaning, sure
    for length in range(min(LONGEST_PHRASE, len(tokens) - place), 0, -1):
        phrase = tuple(tokens[place : place + length])
        if length == 1 and _is_of_something_else(tokens, place):
            return 1, _quality(phrase, tokens, place), False
        if phrase in known.SURE:
            return length, known.SURE[phrase], True
        if meaning := _quality(phrase, tokens, place):
            return length, meaning, meaning == known.SURE_OF_HAIR.get(phrase)
        if phrase in known.LOOSE:
            return length, known.LOOSE[phrase], False
        # WordNet has "gray haired" and "old man" for old alone, where each word asks for more.
        by_words = phrase[-1] in ("hair", "haired") or phrase[:1] in known.SURE
        meaning = everyday_words().get(" ".join(phrase), {})
        if meaning and not by_words:
            return length, meaning, False
    if _is_bare_hair(tokens, place):
        return 1, {"bald": False}, False
    return 1, {}, False


def _is_of_something_else(tokens: Sequence[str], place: int) -> bool:
    """As in "an old photo", "pale blue eyes", "a pale background" and "a ginger beard"."""
    word, following = tokens[place], _word(tokens, place + 1)
    if word in known.COLOURS:
        has_article = _word(tokens, place - 1) in known.ARTICLES
        return following in known.OTHER_NOUNS or (has_article and following in FACIAL_HAIR)
    if word in known.OF_BODY_OR_THING:
        owner = _owner(tokens, place, place + 1) if following not in JOINTS else ""
        of_a_part = owner in known.PARTS.keys() - {"face"} and word in known.BUILDS
        return of_a_part or following in THINGS
    if word == "pale":
        return following in known.COLOURS - {"blond", "blonde"} and not _is_hair(tokens, place + 1)
    # A colour or a material may stand between, as in "an old brown jumper".
    noun = _word(tokens, place + 2) if following in known.COLOURS | MATERIALS else following
    of_a_thing = noun in known.OTHER_NOUNS - {"eyed"} or known.PART_OF.get(noun) == "background"
    return word in ("old", "sunny", "happy") and of_a_thing


def _is_hair(tokens: Sequence[str], place: int) -> bool:
    return _owner(tokens, place, place + 1) == "hair"


def _is_bare_hair(tokens: Sequence[str], place: int) -> bool:
    """As in "a man with hair"."""
    following = _word(tokens, place + 1)
    return (
        tokens[place] == "hair"
        and _word(tokens, place - 1) in BEFORE_BARE_HAIR
        and (following in ("", "left", *JOINTS) or following in known.GRAMMAR - known.LINKS)
    )


def _quality(phrase: tuple[str, ...], tokens: Sequence[str], place: int) -> Description:
    """What an adjective means of the noun that it describes."""
    end = place + len(phrase)
    if len(phrase) == 1 and not _is_adjective(phrase[0]) and phrase[0] in known.KNOWN:
        return {}
    part = _owner(tokens, place, end)
    if part not in known.QUALITIES:
        return {}
    everyday = everyday_words().get(f"{phrase[0]} {part}", {}) if len(phrase) == 1 else {}
    return known.QUALITIES[part].get(phrase, everyday)


def _owner(tokens: Sequence[str], start: int, end: int) -> str:
    """The part that the adjective between these places describes: the nearest that it can reach."""
    ahead, joined = _noun_after(tokens, end)
    if ahead and not joined:
        return ahead
    return _noun_before(tokens, start) or ahead


def _noun_after(tokens: Sequence[str], place: int) -> tuple[str, bool]:
    """The part that follows after only adjectives, and whether a comma or conjunction does too."""
    joined = False
    for index in range(place, min(len(tokens), place + FARTHEST_NOUN)):
        word = tokens[index]
        if word in known.PART_OF and not (word == "cut" and _word(tokens, index + 1) == "hair"):
            return known.PART_OF[word], joined
        if word in JOINTS:
            joined = True
        elif word in known.OTHER_NOUNS:
            return OTHER, joined
        elif not _is_adjective(word):
            if word in known.GRAMMAR or word in known.NEGATIONS or word in known.OF_THE_PERSON:
                break
            before_part = _word(tokens, index + 1) in known.PART_OF
            if (word,) in known.SURE or not (before_part or word.endswith(ADJECTIVE_ENDINGS)):
                return OTHER, joined
    return "", joined


def _noun_before(tokens: Sequence[str], place: int) -> str:
    """As in "her hair is long and black" and "mouth slightly open"."""
    for index in reversed(range(max(0, place - FARTHEST_NOUN), place)):
        word = tokens[index]
        if word in known.PART_OF and word != "cut":
            return "" if tokens[index + 1] in JOINTS else known.PART_OF[word]
        if not (_is_adjective(word) or word in (*JOINTS, "not") or word in known.LINKS):
            break
    return ""


def _is_adjective(word: str) -> bool:
    groups = (known.QUALITY_WORDS, known.COLOURS, known.DEGREES, known.OTHER_ADJECTIVES)
    return any(word in group for group in groups) or f"{word} hair" in everyday_words()


def _word(tokens: Sequence[str], place: int) -> str:
    return tokens[place] if 0 <= place < len(tokens) else ""
