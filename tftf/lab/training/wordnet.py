"""Reading WordNet 3's database files, as far as the word list needs them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tftf.sampler.core.errors import TFTFError

FILES = {"n": "noun", "a": "adj", "v": "verb"}
Key = tuple[str, str]  # a part of speech, and a word or a synset's offset


@dataclass(frozen=True)
class Synset:
    key: Key
    topic: int  # the number of its lexicographer's file
    words: tuple[str, ...]
    pointers: tuple[tuple[str, Key], ...]
    gloss: str  # without its examples


class WordNet:
    def __init__(self, folder: Path) -> None:
        self.synsets, self.senses = dict[Key, Synset](), dict[Key, list[Key]]()
        try:
            for kind, name in FILES.items():
                for line in _lines(folder / f"data.{name}"):
                    self.synsets[kind, line[:8]] = _synset(kind, line)
                for word, _, count, *rest in map(str.split, _lines(folder / f"index.{name}")):
                    offsets = rest[-int(count) :]
                    self.senses[kind, word.replace("_", " ")] = [(kind, each) for each in offsets]
        except (OSError, ValueError, IndexError) as error:
            raise TFTFError(
                f"{folder} holds no WordNet. Point --data at the folder of its data.noun, "
                "such as /usr/share/wordnet from Debian's wordnet-base."
            ) from error

    def sense(self, name: str) -> Synset:
        """By a name such as "hat.n.1"."""
        word, kind, number = name.split(".")
        return self.synsets[self.senses[kind, word][int(number) - 1]]

    def rank(self, word: str, synset: Synset) -> int:
        """1 for the word's commonest sense."""
        return self.senses[synset.key[0], word.lower()].index(synset.key) + 1

    def narrower(self, synset: Synset) -> Iterator[Synset]:
        """Itself, its hyponyms at any depth, and the satellites of a head adjective."""
        yield synset
        is_head = any(symbol == "!" for symbol, _ in synset.pointers)
        for symbol, key in synset.pointers:
            if symbol == "~":
                yield from self.narrower(self.synsets[key])
            elif symbol == "&" and is_head:
                yield self.synsets[key]


def _lines(path: Path) -> list[str]:
    return [line for line in path.read_text("latin-1").splitlines() if not line.startswith(" ")]


def _synset(kind: str, line: str) -> Synset:
    head, _, gloss = line.partition(" | ")
    offset, topic, _, count, *rest = head.split()
    end = 2 * int(count, 16)
    words = tuple(re.sub(r"\(.*", "", word).replace("_", " ") for word in rest[:end:2])
    links = rest[end + 1 : end + 1 + 4 * int(rest[end])]
    pointers = tuple(
        (links[k], (links[k + 2].replace("s", "a"), links[k + 1])) for k in range(0, len(links), 4)
    )
    return Synset((kind, offset), int(topic), words, pointers, gloss.partition('"')[0])
