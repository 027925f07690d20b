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
    if place >= len(tokens):
        return None
    leads, first = set(tokens[start:place]), tokens[place]
    figure = re.fullmatch(r"([0-9]{1,3})(s|yo|yrs?|ish)?", first)
    if figure:
        age = int(figure[1])
    elif first in NUMBERS:
        age = NUMBERS[first]
    else:
        return None

    end = place + 1
    if first in (*_TENS, "one") and _word(tokens, end) in (*_UNITS, "hundred"):
        age += NUMBERS[tokens[end]]
        end += 1
    previous, following = _word(tokens, start - 1), _word(tokens, end)
    if following in YEARS:
        end += 1
        if _word(tokens, end) in ("old", "young"):
            end += 1
        elif (_word(tokens, end), _word(tokens, end + 1)) == ("of", "age"):
            end += 2
    elif following == "old":
        end += 1
    elif not leads & SURE_LEADS and previous not in ("his", "her", "their"):
        # Nothing marks this number as an age, so the words around it decide.
        follows_person = figure is not None and previous in OF_THE_PERSON
        stands_alone = follows_person or following in {",", *GRAMMAR, *NEGATIONS, *OF_THE_PERSON}
        is_decade = first.endswith("s") and previous == "the"  # "from the 80s"
        if age < YOUNGEST_BARE_AGE or is_decade or not (stands_alone or "yo" in first):
            return None
    if "under" in leads:
        age -= 1
    return end - start, age < FIRST_AGE_NOT_YOUNG


def _word(tokens: Sequence[str], place: int) -> str:
    """The two ends of the prompt count as commas."""
    return tokens[place] if 0 <= place < len(tokens) else ","
