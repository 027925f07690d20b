"""Reading a prompt as people type it: its words, then their traits, then the negations."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from tftf.models.faces import vocabulary as known
from tftf.models.faces.mentions import Mention, mentions
from tftf.models.faces.negation import negations
from tftf.models.faces.spelling import respelled, split_words
from tftf.models.faces.traits import TRAITS, Description, spell
from tftf.sampler.core.errors import TFTFError

NEAREST_OLDER = {"dark hair": "black hair"}  # for networks that lack a trait
# They only hold a sentence together, so nothing is lost with them.
GLUE = known.NEGATIONS | known.NEGATING_ENDINGS | set(
    """, : a an the this that who whose which is are was does do has have having wear wears wearing
    with and but or any some their of in on at against to it i me please want got also be should
    show draw make what photo picture portrait image photograph headshot person human individual
    face someone
    somebody expression looks looking she he""".split()
)  # fmt: skip
# Other forms of the words in a trait's label.
FORMS = {
    "man": "male", "woman": "female", "not young": "old", "smiling": "smile",
    "not smiling": "serious", "blond hair": "blonde", "gray hair": "grey", "beard": "bearded",
    "mustache": "moustache", "necktie": "tie", "glasses": "eyeglasses", "earrings": "earring",
    "makeup": "up", "no open mouth": "closed",
}  # fmt: skip
# With any of these a negative prompt such as "a person" means something, though it has no trait.
PLAIN_WORDS = GLUE.union(known.GRAMMAR, known.PART_OF, known.OF_THE_PERSON) - {",", ":"}


@dataclass(frozen=True)
class Reading:
    description: Description
    has_known_word: bool
    unknown: tuple[str, ...]
    corrected: tuple[tuple[str, str], ...] = ()  # what was typed, and what it was read as


def read_prompt(prompt: str, traits: Collection[str] = TRAITS) -> Reading:
    """Which of the `traits` the prompt asks for. A word is unknown where it means nothing to us."""
    typed, changed = split_words(prompt)
    meant = list(map(respelled, typed))
    try:
        reading = _read(meant, traits)
        changed |= {word: right for word, right in zip(typed, meant, strict=True) if word != right}
    except TFTFError:  # a guess must not make a prompt contradict itself
        reading = _read(typed, traits)
    dropped = [words for words, instead in changed.items() if not instead]
    corrected = [(words, instead) for words, instead in changed.items() if instead]
    return replace(
        reading, unknown=(*dropped, *reading.unknown), corrected=(*corrected, *reading.corrected)
    )


def _read(tokens: Sequence[str], traits: Collection[str]) -> Reading:
    """The traits' own words count first. Any others yield to them, and to earlier ones."""
    found = list(mentions(tokens))
    turns = list(negations(found))
    asked = [_asked(each.meaning, turn[0], traits) for each, turn in zip(found, turns, strict=True)]
    certain: Description = {}
    for mention, meaning, (_, by_list) in zip(found, asked, turns, strict=True):
        if mention.sure and not by_list:
            _add_without_contradiction(certain, meaning)

    description: Description = {}
    unused: list[str] = []
    guessed: dict[
        str, str
    ] = {}  # from what was typed to the traits that it was read as, dict[str, str]()
    for place, (mention, meaning) in enumerate(zip(found, asked, strict=True)):
        kept = {k: v for k, v in meaning.items() if (certain | description).get(k, v) == v}
        description |= kept
        if not kept:
            unused += mention.text.split()
        elif kept != meaning or not _words_for(mention.meaning).issuperset(mention.text.split()):
            typed, before = mention.text, found[place - 1].text if place else ""
            if before in known.NEGATIONS:
                typed = f"{before} {typed}"
            elif turns[place][0]:  # the negation stands elsewhere, and is no part of the change
                kept = {name: not present for name, present in kept.items()}
            guessed[typed] = ", ".join(spell(name, present) for name, present in kept.items())
    if _offers_a_choice(found, asked):
        guessed["or"] = "and"
    description = _with_sex(description, found)
    unknown = dict.fromkeys(word for word in unused if not _is_implied(word, description))
    has_known_word = bool(description) or bool(PLAIN_WORDS.intersection(tokens))
    return Reading(description, has_known_word, tuple(unknown), tuple(guessed.items()))


def _words_for(description: Description) -> set[str]:
    """The words that state just this description, and so need no remark on how they were read."""
    labels = [spell(name, present) for name, present in description.items()]
    return GLUE.union(*(f"{label} {FORMS.get(label, '')}".split() for label in labels))


def _is_implied(word: str, description: Description) -> bool:
    """Whether the description covers the word: "brows" by bushy eyebrows, "her" by a woman."""
    if pronoun := known.PRONOUNS.get((word,)):
        return pronoun.items() <= description.items()
    part = known.PART_OF.get(word)
    return word in GLUE or any(part in name.split() for name in description)


def _offers_a_choice(found: Sequence[Mention], asked: Sequence[Description]) -> bool:
    """Whether "or" joins traits that are asked for: "glasses or a hat", but not "no tie or hat"."""
    for place, mention in enumerate(found):
        if mention.text == "or" and any(asked[:place]):
            later = [meaning for meaning in asked[place:] if meaning]
            if later and any(later[0].values()):
                return True
    return False


def _add_without_contradiction(description: Description, meaning: Description) -> None:
    for name, present in meaning.items():
        if description.setdefault(name, present) != present:
            raise TFTFError(
                f"The prompt asks for both “{spell(name, True)}” and “{spell(name, False)}”. "
                "Keep one of them."
            )


def _with_sex(description: Description, found: Sequence[Mention]) -> Description:
    """Where nothing else tells it, a pronoun does, as in "someone in her twenties"."""
    if "male" in description:
        return description
    for mention in found:
        for word in mention.text.split():
            if (word,) in known.PRONOUNS:
                return known.PRONOUNS[(word,)] | description
    return description


def _asked(meaning: Description, negated: bool, traits: Collection[str]) -> Description:
    """What a mention asks for. Negating several traits, as in "no grandmother", settles none."""
    if negated and len(meaning) > 1:
        return {}
    named = {k if k in traits else NEAREST_OLDER.get(k, k): v for k, v in meaning.items()}
    return {name: present != negated for name, present in named.items() if name in traits}
