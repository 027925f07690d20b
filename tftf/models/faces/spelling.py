"""From a prompt as people type it to plain words: contractions, endings and typing errors."""

import re
import unicodedata
from difflib import get_close_matches
from functools import cache, lru_cache

from tftf.models.clip import is_a_word
from tftf.models.faces.ages import AGE_WORDS
from tftf.models.faces.lexicon import everyday_words
from tftf.models.faces.vocabulary import KNOWN, LOOSE, SURE, TRAIT_WORDS

_PEOPLE = "|".join(
    word for (word, *more), meaning in (SURE | LOOSE).items() if "male" in meaning and not more
)
# Other spellings of the same words.
SPELLINGS = {
    r"\b(is|does|do|has|have|should|are|ai)nt\b": r"\1 not",
    r"n't\b": " not",
    r"\b(old|young)(man|woman|lady|guy)\b": r"\1 \2",
    r"\bo'? ?clock\b": "oclock",
    r"(?<=\d)'s\b": "s",
    r"'s\b": "",
    r"\by/o\b|\by\.o\b\.?": " yo",
    r"\bw/o\b|\bwith out\b": "without",
    r"\bw/": "with ",
    r"\b(non|neither)\b": "not",
    r"\bnor\b": "or",
    r"\bhairs\b": "hair",
    r"\bsmiles\b": "smiling",
    r"\b(sun|eye)[ -]glasses\b": r"\1glasses",
    r"\bback ground\b": "background",
    r"\beye[ -]brows\b": "eyebrows",
    r"&|(?<!\d)\+": " and ",
}
# These come first. They change or drop words, and so are named to the user.
PARAPHRASES = {
    r"\b(can'?t|cannot|couldn'?t) (stop|help( but)?)\b": "",
    r"\bnot (only|just)\b|\bi'm\b": "",
    r"\b(young|old) (at heart|in spirit|soul)\b|\bglass(es)? of\b": "",
    r"\bbefore (he|she|they|i) (grew|got|had|wore|went)\b": "not",
    r"\bused to (be|have|wear)\b|\b(formerly|ex)\b": "not",
    r"\b(except( for)?|avoid(ing)?|exclud(e|ing))\b": ", without",
    r"\b1 ?(girl|boy|woman|man)\b": r"\1",
    r"(?<![\w'.])(\d\d) ?([mf])\b|(?<![\w'])([mf]) ?[/,]? ?(\d\d)\b": r"\2\3, \1\4 yo",
    r"(^|, ?)m(?=,|$)": r"\1male",
    r"(^|, ?)f(?=,|$)": r"\1female",
    r"\b(lack(s|ing)|sans|minus|missing|(free|devoid|instead) of)\b": "without",
    r"\b(hair|head) (is )?(all )?shaved off\b": "bald",
    r"\b(shaved|took|taken|taking) off\b": "without",
    r"\bnever without\b": "with",
    r"\b(never|no longer|rather than|anything but|far from)\b": "not",
    r"\b(zero|no (sign|trace|hint) of|little (or|to) no)\b": "no",
    r"\b(hardly|barely|scarcely) (any|an?)\b": "no",
    r"(?<!\ba )\b((very )?little|minimal)(?= (make[ -]?up|lipstick|facial hair))": "no",
    r"\b(hardly|barely|scarcely)\b(?! (visible|there|noticeable))": "not",
    r"\b(\w+) ?: ?(no|none)\b(?= ?($|[,.;]))": r"no \1",
    r"\b(men|mens|mans|males)\b": "man",
    r"\b(women|womens|womans|ladies|females)\b": "woman",
    r"\bhair of (an? )?(\w+) colou?r\b": r"\2 hair",
    r"\b(behind( \w+)?|back) is (all )?(dark|black|white|light|bright)\b": r"\4 background",
    r"\btie[ -]dyed?\b": "dyed",
    r"\bhair[ -]ties?\b|\bsalt.(and|n).pepper(?= (beard|mo?ustache|goatee|stubble))": "",
    r"(?<![^ ,])-(\w+)\b(?!-)": r", no \1,",
    r"(?<=too young )to (have|grow|wear)\b": "without",
    r"\bprofile (pic|picture|photo)\b": "photo",
    # Another person, who only lends a likeness or a thing: "hair like a boy", "a man's hat".
    rf"\b(?<!look )(?<!looks )(?<!looking )(?<!would )(?<!'d )(?<!\bi )(?<!one )(?<!thing )"
    rf"(?<=\w )(like|as|than) (an?|my|her|his|the) (\w+ ){{0,2}}?({_PEOPLE})\b('s)?": "",
    rf"(?:(?<=with a )|(?<=in a )|(?<=wearing a ))({_PEOPLE})('s(?= \w)|(?= (hair ?)?cut\b))": "",
}
STOPS = r"[.;!?()/|\n]| - "
# As other image generators take it: "Negative prompt: hat, beard", or "--no hat, beard".
NEGATIVE_PROMPT = re.compile(r"(?:\b(?:negatives?(?: prompt)?|neg|avoid|exclude) ?:|--no\b)(.*)")
# CLIP's vocabulary holds these as words, but in a face's description they are slips.
SLIPS = {
    "yong": "young", "yung": "young", "womn": "woman", "bron": "brown", "bal": "bald",
    "har": "hair", "hai": "hair", "heir": "hair", "hare": "hair", "dar": "dark",
    "blk": "black", "bread": "beard", "wit": "with", "wth": "with", "mann": "man", "lon": "long",
    "glass": "glasses", "earing": "earring", "earings": "earrings", "sort": "short",
    "dak": "dark", "gir": "girl", "grl": "girl", "gry": "gray", "hir": "hair", "lng": "long",
    "strait": "straight", "ladie": "lady",
}  # fmt: skip
OFTEN_MISTYPED = sorted(TRAIT_WORDS | set("hair haired without with wearing and not year".split()))
LONGEST_WORD = 24
# How alike a slip must be, by difflib's ratio. One wrong letter of four gives 0.75.
LIKENESS, LIKENESS_IF_SHORT, LIKENESS_TO_RARE_WORDS = 0.8, 0.75, 0.88


def split_words(prompt: str) -> tuple[list[str], dict[str, str]]:
    """Lower-case words, commas and colons; and the phrases that became others, or nothing.

    "Hatless" and "curlyhair" become two words each.
    """
    text = unicodedata.normalize("NFKC", prompt).casefold().replace("’", "'")
    text = NEGATIVE_PROMPT.sub(lambda found: ", no " + found[1].replace(",", ", no "), text)
    changed = {sign: "" for sign in text if unicodedata.category(sign) == "So"}  # emoji
    for pattern, replacement in PARAPHRASES.items():
        for found in re.finditer(pattern, text):
            changed[found[0].strip(", ")] = found.expand(replacement).strip(", ")
        text = re.sub(pattern, replacement, text)
    for pattern, replacement in (SPELLINGS | {STOPS: ","}).items():
        text = re.sub(pattern, replacement, text)
    words = re.findall(r"[^\W_]+|[,:]", re.sub(r",[\W_]*", ",", text))
    return [part for word in words for part in _stemmed(word)], changed


def _stemmed(word: str) -> list[str]:
    if word in KNOWN or word in everyday_words() or len(word) > LONGEST_WORD:
        return [word]
    for ending in ("s", "less", "free"):
        stem = word.removesuffix(ending)
        if stem in TRAIT_WORDS or (ending != "s" and (stem,) in LOOSE):
            return [stem] if ending == "s" else [stem, ending]
    for cut in range(3, len(word) - 2):
        first, second = word[:cut], word[cut:]
        if first in OFTEN_MISTYPED and second in OFTEN_MISTYPED and not is_a_word(word):
            return [first, second]
    return [word]


def _alike(first: str, last: str, length: int) -> list[str]:
    """The known words that one or two slips could give these ends and this length."""
    near = (word for gap in range(-2, 3) for word in _of_length(length + gap))
    return [word for word in near if word[0] == first or word[-1] == last]


@cache
def _of_length(length: int) -> list[str]:
    return [word for word in KNOWN | {*everyday_words()} if len(word) == length]


@lru_cache(4096)
def respelled(word: str) -> str:
    """The known word that this is a typing error for, else itself. "Bold" is no error."""
    if word in SLIPS or len(word) > LONGEST_WORD:
        return SLIPS.get(word, word)
    if word in KNOWN or word in AGE_WORDS or word in everyday_words() or not word.isalpha():
        return word
    for k in range(len(word) - 1):
        swapped = word[:k] + word[k + 1] + word[k] + word[k + 2 :]
        if swapped in OFTEN_MISTYPED:
            return swapped
    if len(word) < 3 or is_a_word(word):
        return word
    same_start = [each for each in OFTEN_MISTYPED if each[0] == word[0] and len(each) == len(word)]
    near = (
        get_close_matches(word, OFTEN_MISTYPED, 1, LIKENESS)
        or get_close_matches(word, same_start, 1, LIKENESS_IF_SHORT)
        or get_close_matches(word, _alike(word[0], word[-1], len(word)), 1, LIKENESS_TO_RARE_WORDS)
    )
    return near[0] if near and " " not in near[0] else word
