"""Gathering everyday words for the traits from WordNet (Princeton University, 2010).

Word vectors put opposites side by side. WordNet keeps them apart, and knows a word's senses.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from tftf.lab.training.wordnet import Synset, WordNet
from tftf.models.clip import is_a_word

# By a trait's label. Each sense brings its synonyms and all that is narrower. After a + stands
# what must follow the word, and a ; parts two such lists.
SENSES = {
    "smiling": "cheerful.a.1 joyous.a.1 joyful.a.1 happy.a.1 elated.a.1 glad.a.1 smile.v.1 "
    "laugh.v.1 smile.n.1 laugh.n.1",
    "not smiling": "ill-natured.a.1 angry.a.1 sad.a.1 unhappy.a.1 dejected.a.1 sorrowful.a.1 "
    "solemn.a.1 displeased.a.1 expressionless.a.1 frown.v.1 frown.n.1",
    "young": "young.a.1 adolescent.n.1 youth.n.1",
    "not young": "old.a.1 oldster.n.1 grandparent.n.1 pensioner.n.1 wrinkled.a.1",
    "chubby": "fat.a.1",
    "beard": "beard.n.1 bewhiskered.a.1",
    "no beard": "shaven.a.1",
    "mustache": "mustache.n.1",
    "stubble": "stubbled.a.1",
    "glasses": "spectacles.n.1 sunglasses.n.1",
    "hat": "hat.n.1 cap.n.1 turban.n.1",
    "necktie": "necktie.n.1",
    "makeup": "makeup.n.1",
    "pale skin": "pale.a.4",
    "rosy cheeks": "ruddy.a.1 flushed.a.1",
    "turned head": "sideways.a.1 sidelong.a.1",
    "bangs": "forelock.n.1",
    "no bangs": "bare.a.1 exposed.a.2 + forehead brow",
    "blond hair": "blond.a.1 yellow.a.1 + hair",
    "red hair": "ginger.a.1 auburn.a.1; red.a.1 coppery.a.1 orange.a.1 + hair",
    "gray hair": "grey.a.1 grey.a.2 grizzled.a.1 silvery.a.2 + hair",
    "wavy hair": "curly.a.1 + hair",
    "short hair": "crop.v.1 shear.v.1 bob.v.5 + hair",
    "long hair": "lengthy.a.1 + hair",
    "light background": "white.a.1 light.a.2 + background backdrop wall",
    "dark background": "black.a.1 dark.a.1 + background backdrop wall",
}
# A noun for a person tells the sex if it ends so, or its definition begins so.
SEXES = {
    "woman": ("woman", "woman|female|girl|lady|mother|wife|daughter|sister"),
    "man": ("man", "man|male|boy|father|husband|son|brother"),
}
PEOPLE = 18  # WordNet's file of nouns for persons
COMMONEST_SENSES = 2
# A prompt must not turn an origin, an insult or a sexual word into looks.
AVOIDED = re.compile(
    "slur|offensive|derogatory|disparag|obscen|vulgar|sex|prostitut|promiscu|adulter|lover|seduc"
    "|skin|race|ethnic|native|[A-Z]|ugly|evil|stupid"
)
# Words whose commoner sense in a prompt is another, or that would stand for a prejudice.
STRUCK = """antique blade bittersweet cross darkened deb dodo equestrian fossil freshman gaga gay
    golden gray grey lovely mannequin mariner misogynistic misogynous nappy newborn nordic parent
    ponce pup puppy rake redheaded rip sexist shaman sissy soldier stiff toothbrush ugly"""


def _forms(wordnet: WordNet, synset: Synset, participle: str, most: int) -> Iterator[str]:
    for word in set(synset.words) - set(STRUCK.split()):
        if re.fullmatch("[a-z]{3,}([ -][a-z]+)?", word) and wordnet.rank(word, synset) <= most:
            if synset.key[0] != "v":
                yield word.replace("-", " ")
            elif word.isalpha():
                doubled = re.fullmatch("[^aeiou]+[aeiou]([^aeiouwxy])", word)
                yield word.removesuffix("e") + (doubled[1] if doubled else "") + participle


def _phrases(wordnet: WordNet, listed: str) -> Iterator[str]:
    """The phrases for one list of senses in SENSES."""
    names, _, following = listed.partition(" + ")
    for name in names.split():
        for synset in wordnet.narrower(wordnet.sense(name)):
            if following:
                # Before its noun a word is unmistakable, so there its rarer senses count too.
                for word, noun in product(_forms(wordnet, synset, "ed", 9), following.split()):
                    yield f"{word} {noun}"
            elif not AVOIDED.search(synset.gloss):
                yield from _forms(wordnet, synset, "ing", COMMONEST_SENSES)


def gather(wordnet: WordNet) -> dict[str, list[str]]:
    """The phrases for each trait's label. One that would also say the opposite is dropped."""
    found = defaultdict[str, set[str]](set)
    for label, lists in SENSES.items():
        for listed in lists.split(";"):
            for phrase in _phrases(wordnet, listed):
                found[label].add(phrase)
    for synset in wordnet.synsets.values():
        if synset.topic == PEOPLE and not AVOIDED.search(synset.gloss):
            for word in filter(is_a_word, _forms(wordnet, synset, "", 1)):
                if sex := _sex(word, synset.gloss):
                    found[sex].add(word)
    opposite = {"man": "woman", "woman": "man"}
    for label in SENSES:
        plain = re.sub("^not? ", "", label)
        if plain != label:
            opposite |= {label: plain, plain: label}
    kept = {k: phrases - found.get(opposite.get(k, ""), set()) for k, phrases in found.items()}
    return {k: sorted(each for each in kept[k] if each.count(" ") < 2) for k in sorted(kept)}


def _sex(noun: str, gloss: str) -> str | None:
    opening = r"(\(.*?\) )?(an? |the |your |informal terms? for an? )?([a-z-]+ ){0,2}"
    for sex, (ending, heads) in SEXES.items():
        begins = re.match(rf"{opening}({heads})\b(?!')", gloss)
        if (begins and not re.search(r"\b(of|person|child)\b", begins[0])) or noun.endswith(ending):
            return sex
    return None


def words_file(wordnet: Path) -> bytes:
    found = {label: ", ".join(phrases) for label, phrases in gather(WordNet(wordnet)).items()}
    return json.dumps(found, indent=0).encode()
