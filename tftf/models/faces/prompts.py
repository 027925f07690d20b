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
    return replace(
        reading,
        unknown=(*(words for words, instead in changed.items() if not instead), *reading.unknown),
        corrected=(*(pair for pair in changed.items() if pair[1]), *reading.corrected),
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

    description, unused, guessed = Description(), list[str](), dict[str, str]()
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
    return Reading(description, has_known_word, (*unknown,), (*guessed.items(),))


def _words_for(description: Description) -> set[str]:
    """Those that say just this, and so need no remark."""
    labels = [spell(name, present) for name, present in description.items()]
    return GLUE.union(*(f"{label} {FORMS.get(label, '')}".split() for label in labels))


def _is_implied(word: str, description: Description) -> bool:
    """As "brows" is by bushy eyebrows, and "her" by a woman."""
    if pronoun := known.PRONOUNS.get((word,)):
        return pronoun.items() <= description.items()
    part = known.PART_OF.get(word)
    return word in GLUE or any(part in name.split() for name in description)


def _offers_a_choice(found: Sequence[Mention], asked: Sequence[Description]) -> bool:
    """As "glasses or a hat" does, and "without glasses or a hat" does not."""
    places = [place for place, each in enumerate(found) if each.text == "or"]
    return any(
        any(asked[:place]) and any(next(filter(None, asked[place:]), {}).values())
        for place in places
    )


def _add_without_contradiction(description: Description, meaning: Description) -> None:
    for name, present in meaning.items():
        if description.setdefault(name, present) != present:
            raise TFTFError(
                f"The prompt asks for both “{spell(name, True)}” and “{spell(name, False)}”. "
                "Keep one of them."
            )


def _with_sex(description: Description, found: Sequence[Mention]) -> Description:
    """Where nothing else tells it, a pronoun does, as in "someone in her twenties"."""
    hints = [
        known.PRONOUNS[word,]
        for each in found
        for word in each.text.split()
        if (word,) in known.PRONOUNS
    ]
    return hints[0] | description if hints and "male" not in description else description


def _asked(meaning: Description, negated: bool, traits: Collection[str]) -> Description:
    """Of "not a grandmother" nothing is sure."""
    if negated and len(meaning) > 1:
        return {}
    named = {k if k in traits else NEAREST_OLDER.get(k, k): v for k, v in meaning.items()}
    return {name: present != negated for name, present in named.items() if name in traits}
