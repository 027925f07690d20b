import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.models.wordings import random_caption
from tftf import TFTFError
from tftf.models.faces.captions import plain_caption
from tftf.models.faces.prompts import propose_negatives, read_prompt
from tftf.models.faces.traits import TRAITS, spell
from tftf.problems.celebahq import CelebAHQ

descriptions = st.dictionaries(st.sampled_from(list(TRAITS)), st.booleans(), min_size=1, max_size=5)


@pytest.mark.parametrize(
    ("prompt", "traits", "unknown"),
    [
        ("A Smiling WOMAN, with bangs!!!", "smiling; woman; bangs", ""),
        ("man not smiling", "man; not smiling", ""),
        ("a guy who isn’t happy", "man; not smiling", ""),
        ("lady w/o glasses or a hat", "woman; no glasses; no hat", ""),
        ("no beard, glasses", "no beard; glasses", ""),
        ("neither glasses nor beard", "no glasses; no beard", ""),
        ("clean-shaven grey-haired gentleman", "no beard; gray hair; man", ""),
        ("a man who is not old", "man; young", ""),
        ("a man with no hair", "man; bald", ""),
        ("her hair is long and black", "long hair; black hair", ""),
        ("long dark brown wavy hair", "long hair; brown hair; wavy hair", ""),
        ("a black man in a white hat", "man; hat", "black white"),
        ("a woman with red hair and red lips", "woman; red hair; lipstick", ""),
        ("dark hair on a dark background", "dark hair; dark background", ""),
        ("a woman without freckles smiling", "woman; smiling", "freckles"),
        ("not particularly happy, no big hat", "not smiling; no hat", "particularly big"),
        ("women with beards", "woman; beard", ""),
        ("a straight face", "not smiling", ""),
        ("</script> 微笑 {{x}}", "", "script 微笑 x"),
    ],
)
def test_prompts_are_read_as_people_type_them(prompt, traits, unknown):
    reading = read_prompt(prompt)
    assert "; ".join(spell(*item) for item in reading.description.items()) == traits
    assert " ".join(reading.unknown) == unknown


def test_a_contradiction_is_named():
    with pytest.raises(TFTFError, match="both “man” and “woman”"):
        read_prompt("a man and a woman")


@given(descriptions, st.randoms(use_true_random=True))
def test_every_caption_means_what_it_was_written_from(description, rng):
    for caption in (plain_caption(description), random_caption(description, rng)):
        reading = read_prompt(caption)
        assert (reading.description, reading.unknown, reading.corrected) == (description, (), ())


@given(descriptions)
def test_each_trait_gets_a_negative_that_misses_it_alone(description):
    negatives = [read_prompt(each).description for each in propose_negatives(description)]
    assert description not in negatives
    assert all(description | {name: not description[name]} in negatives for name in description)


def test_a_hair_colour_is_also_set_against_the_others():
    assert propose_negatives({"male": False, "black hair": True}) == [
        "a man with black hair",
        "a woman without black hair",
        "a woman with blonde hair",
        "a woman with brown hair",
        "a woman with gray hair",
        "a woman with red hair",
    ]


def test_typing_errors_are_corrected_and_named_but_other_words_are_not():
    reading = read_prompt("smilling blnde womna")
    assert reading.description == {"smiling": True, "blond hair": True, "male": False}
    assert reading.corrected == (("smilling", "smiling"), ("blnde", "blonde"), ("womna", "woman"))
    assert read_prompt("a bland man on a board").description == {"male": True}
    assert read_prompt("a man, womna").unknown == ("womna",)


@pytest.mark.parametrize("word", CelebAHQ.known_words)
def test_each_trait_that_the_page_offers_is_understood(word):
    assert read_prompt(f"a person, {word}").description == {word: True}


@pytest.mark.parametrize(
    ("prompt", "traits"),
    [
        ("a beaming grandmother", "smiling; woman; not young"),
        ("a grumpy bloke", "not smiling; man"),
        ("a guy who is not grumpy", "man; smiling"),
        ("a smiling, grumpy man", "smiling; man"),  # a guess yields to a known word
        ("a man who is not a grandmother", "man"),
        ("an exposed forehead", "no bangs"),
        ("ginger hair", "red hair"),
    ],
)
def test_everyday_words_are_understood(prompt, traits):
    found = {spell(*item) for item in read_prompt(prompt).description.items()}
    assert found == set(traits.split("; "))


@pytest.mark.parametrize(
    "word", ["asian", "african", "caucasian", "latina", "irish", "nordic", "ebony"]
)
def test_ethnicity_becomes_no_trait(word):
    assert read_prompt(f"a {word} person").unknown == (word,)


def test_older_networks_are_asked_only_for_what_they_know():
    reading = read_prompt("long dark hair, turned head", list(TRAITS)[:28])
    assert (reading.description, reading.unknown) == (
        {"black hair": True},
        ("long", "turned", "head"),
    )
