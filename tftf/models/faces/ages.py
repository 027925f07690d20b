"""Ages in figures and in words: "25 years old", "aged seventy", "in her early 30s"."""

import re
from collections.abc import Sequence

from tftf.models.faces.vocabulary import GRAMMAR, NEGATIONS, OF_THE_PERSON

FIRST_AGE_NOT_YOUNG = 40
YOUNGEST_BARE_AGE = 13  # "two" in "two earrings" is no age
_UNITS = "one two three four five six seven eight nine".split()
_TEENS = "ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen".split()
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety hundred".split()
NUMBERS = {
    **{word: number for number, word in enumerate([*_UNITS, *_TEENS], 1)},
    **{word: 10 * tens for tens, word in enumerate(_TENS, 2)},
    **{f"{word[:-1]}ies": 10 * tens for tens, word in enumerate(_TENS[:-1], 2)},
    "teens": 15,
    "fourty": 40,
}
SURE_LEADS = {"age", "aged", "early", "mid", "late"}
LEADS = SURE_LEADS | set(": of about around over under nearly almost past pushing".split())
YEARS = {"year", "years", "yr", "yrs", "yo", "y", "something", "ish"}
AGE_WORDS = {*NUMBERS, *LEADS, *YEARS}


def age_at(tokens: Sequence[str], place: int) -> tuple[int, bool] | None:
    """If an age starts here: the number of its words, and whether it is young."""
    start = place
    while place < len(tokens) and tokens[place] in LEADS:
        place += 1
    leads, after = set(tokens[start:place]), [*tokens[place:], ",", ",", ","]
    first = after.pop(0)
    figure = re.fullmatch(r"([0-9]{1,3})(s|yo|yrs?|ish)?", first)
    if not (figure or first in NUMBERS):
        return None
    age, length = int(figure[1]) if figure else NUMBERS[first], place - start + 1
    if first in (*_TENS, "one") and after[0] in (*_UNITS, "hundred"):
        age, length = age + NUMBERS[after.pop(0)], length + 1
    if after[0] in YEARS:
        length += 1 + (after[1] in ("old", "young")) + 2 * (after[1:3] == ["of", "age"])
    elif after[0] == "old":
        length += 1
    elif not (leads & SURE_LEADS or {"his", "her", "their"} & {*tokens[:start][-1:]}):
        follows_person = bool(figure) and bool(OF_THE_PERSON & {*tokens[:start][-1:]})
        stands_alone = follows_person or after[0] in {",", *GRAMMAR, *NEGATIONS, *OF_THE_PERSON}
        decade = first.endswith("s") and "the" in tokens[:start][-1:]  # "from the 80s"
        if age < YOUNGEST_BARE_AGE or decade or not (stands_alone or "yo" in first):
            return None
    return length, age - ("under" in leads) < FIRST_AGE_NOT_YOUNG
