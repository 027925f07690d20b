"""How far "no", "not" and "without" reach, and what "-free" and "-less" turn round."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

from tftf.models.faces import vocabulary as known
from tftf.models.faces.mentions import Mention
from tftf.models.faces.traits import TRAITS

LIST_JOINTS = (",", "and", "or")
NEW_CLAUSE = ("but", "with", "who", "whose", "has", "is", "in", "on", "against")
# What a face can be without. In "no beard and long hair", the hair is no part of the list.
REMOVABLE = {"bangs", "beard", "mustache", "goatee", "stubble"} | {
    name for name, trait in TRAITS.items() if trait.worn
}
ADJECTIVES = {"bearded", "bespectacled", "unshaven"}


def negations(found: Sequence[Mention]) -> Iterator[tuple[bool, bool]]:
    """For each mention: whether it is negated, and whether only as a later item of a list."""
    opener = None  # the place of the negation that opened the current list
    negated = by_list = False
    for place, mention in enumerate(found):
        before, following = _text(found, place - 1), _text(found, place + 1)
        if following in known.NEGATING_ENDINGS and not _is_aside(found, place):
            yield not negated, by_list
        else:
            yield negated, by_list
        if mention.meaning:
            if not negated:
                opener = None
            negated = by_list = False
        elif mention.text in known.NEGATIONS:  # "not without her glasses" has them
            opener, negated, by_list = place, before not in known.NEGATIONS, False
        elif mention.text in LIST_JOINTS:
            negated = by_list = opener is not None and _list_goes_on(found, opener, place)
            opener = opener if negated else None
        elif mention.text in NEW_CLAUSE and before != "not":
            opener, negated, by_list = None, False, False
        elif mention.text not in known.KNOWN and not _is_degree(mention.text):
            # It reaches on in "without big glasses", but not in "without freckles smiling".
            negated = negated and following not in known.OF_THE_PERSON


def _list_goes_on(found: Sequence[Mention], opener: int, joint: int) -> bool:
    word, item = found[joint].text, _item_after(found, joint)
    if word == "or":
        return True
    if not item:  # "glasses, a hat, or a beard"
        return joint + 1 < len(found) and _list_goes_on(found, opener, joint + 1)
    if not _is_removable(item):
        return False
    if word == ",":  # only a list that is closed, since "no beard, glasses" are two keywords
        closing = joint + 1 + len(item)
        return closing < len(found) and _list_goes_on(found, opener, closing)
    if found[opener].text != "no":
        return True
    if not _is_removable(_item_after(found, opener)):  # "no hair and glasses" are not of one kind
        return False
    # In "no beard and a hat", and in "with a tie, no beard and glasses", the list is another.
    inside_another = _text(found, opener - 1) == "," and "with" in (m.text for m in found[:opener])
    return item[0].text not in known.ARTICLES and not inside_another


def _item_after(found: Sequence[Mention], joint: int) -> list[Mention]:
    return list(takewhile(lambda each: each.text not in LIST_JOINTS, found[joint + 1 :]))


def _is_removable(item: Sequence[Mention]) -> bool:
    """Whether it begins with a plain thing, as "a hat" does and "wearing a hat" does not."""
    for mention in item:
        if mention.meaning:
            present = all(name in REMOVABLE and there for name, there in mention.meaning.items())
            return present and mention.text not in ADJECTIVES
        if mention.text in known.NEGATIONS or mention.text in known.GRAMMAR - {"a", "an", "any"}:
            return False
    return True


def _is_aside(found: Sequence[Mention], place: int) -> bool:
    """Whether "off" follows something that cannot be taken off, as in "smiling off camera"."""
    return _text(found, place + 1) == "off" and not found[place].meaning.keys() <= REMOVABLE


def _is_degree(word: str) -> bool:
    return word.endswith("ly") or word in known.DEGREES


def _text(found: Sequence[Mention], place: int) -> str:
    return found[place].text if 0 <= place < len(found) else ""
