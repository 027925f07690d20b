import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.models.wordings import random_caption
from tftf import TFTFError, load_problem
from tftf.app.ui.traits import KNOWN_TRAITS, chips_of
from tftf.models.faces.ages import AGE_WORDS, NUMBERS
from tftf.models.faces.captions import listed, plain_caption
from tftf.models.faces.negatives import propose_negatives
from tftf.models.faces.prompts import read_prompt
from tftf.models.faces.traits import BY_LABEL, TRAITS, spell
from tftf.models.faces.vocabulary import DEGREES, KNOWN

FACES = load_problem("celebahq", "cpu")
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
        ("her hair is long and black", "woman; long hair; black hair", ""),
        ("long dark brown wavy hair", "long hair; brown hair; wavy hair", ""),
        ("a black man in a white hat", "man; hat", "black white"),
        ("a woman with red hair and red lips", "woman; red hair; lipstick", ""),
        ("dark hair on a dark background", "dark hair; dark background", ""),
        ("a woman without freckles smiling", "woman; smiling", "freckles"),
        ("not particularly happy, no big hat", "not smiling; no hat", "particularly big"),
        ("women with beards", "woman; beard", ""),
        ("a straight face", "not smiling", ""),
        # A colour or a length belongs to its own noun.
        ("green eyes and red hair", "red hair", "green eyes"),
        ("a man in a black coat, gray hair", "man; gray hair", "black coat"),
        ("a short man with a long neck and dark hair", "man; dark hair", "short long neck"),
        ("a blond beard and black hair", "beard; black hair", "blond"),
        ("long, flowing, dark blonde hair", "long hair; blond hair", "flowing"),
        ("hair dyed red, plain white backdrop", "red hair; light background", "dyed plain"),
        ("an old photo of a young man", "young; man", "old"),
        ("thick brows, lips slightly parted", "bushy eyebrows; open mouth", "slightly"),
        (
            "a thin man with thin lips and a curly mustache",
            "not chubby; man; mustache",
            "thin lips curly",
        ),
        ("thin hair, a fat tie", "necktie", "thin hair fat"),
        # As other generators and forms take it.
        ("1girl, smile, curlyhair", "woman; smiling; wavy hair", ""),
        ("M, 45, beard", "man; not young; beard", ""),
        ("woman 35 glasses", "woman; young; glasses", ""),
        ("a man. Negative prompt: hat, beard", "man; no hat; no beard", ""),
        # How far a negation reaches.
        ("i dont want glasses", "no glasses", ""),
        ("not only smiling but also in a hat", "smiling; hat", "not only"),
        ("a man who used to be blond, hair shaved off", "man; no blond hair; bald", ""),
        ("without a tie and glasses", "no necktie; no glasses", ""),
        ("no bangs, earrings, or lipstick", "no bangs; no earrings; no lipstick", ""),
        ("no beard and a hat", "no beard; hat", ""),
        ("no makeup and long hair", "no makeup; long hair", ""),
        ("without a hat and smiling", "no hat; smiling", ""),
        ("with a tie, no beard and glasses", "necktie; no beard; glasses", ""),
        ("never without her glasses", "woman; glasses", ""),
        ("hatless, stubble-free and bearded", "no hat; no stubble; beard", ""),
        ("a man with no hair or beard", "man; bald; no beard", ""),
        # Phrases.
        ("a guy with hair", "man; not bald", ""),
        ("5 o'clock shadow, buzz cut, looking away", "stubble; short hair; turned head", ""),
        ("a young man in an old brown jumper", "young; man", "old brown jumper"),
        ("young at heart 75 year old woman", "not young; woman", "young at heart"),
        ("a cowboy with a glass of wine", "man", "glass of wine"),
        ("oldman, before he grew a beard", "not young; man; no beard", ""),
        ("a young grandfather", "young; man", ""),
        ("a yong mna wiht lnog hiar", "young; man; long hair", ""),
        ("a woman with 2 earrings from the 80s", "woman; earrings", "2 from 80s"),
        ("a man with no hair and glasses", "man; bald; glasses", ""),
        ("no smile and earrings", "not smiling; earrings", ""),
        ("a man -beard -glasses, red-haired", "man; no beard; no glasses; red hair", ""),
        ("a woman with a hair tie", "woman", "hair tie"),
        ("too young to have a beard", "young; no beard", "too"),
        ("hardly any makeup", "no makeup", ""),
        ("barely smiling, very little lipstick", "not smiling; no lipstick", ""),
        ("a little girl with a little makeup", "woman; makeup", "little"),
        ("a man with little hair 🙂", "man", "🙂 little hair"),
        ("a woman with short hair like a boy", "woman; short hair", "like a boy"),
        ("a woman in a man's hat", "woman; hat", "man's"),
        ("someone who looks like a man", "man", "like"),
        ("a black woman with black hair", "woman; black hair", "black"),
        ("</script> 微笑 {{x}}", "", "script 微笑 x"),
    ],
)
def test_prompts_are_read_as_people_type_them(prompt, traits, unknown):
    reading = read_prompt(prompt)
    assert "; ".join(spell(*item) for item in reading.description.items()) == traits
    assert " ".join(reading.unknown) == unknown


@given(
    st.integers(13, 99),
    st.sampled_from(
        ["a {}-year-old man", "a man aged {}", "man, {}", "{}yo man", "a man, {} years of age"]
    ),
    st.booleans(),
)
def test_an_age_is_young_below_forty_in_figures_and_in_words(age, frame, in_words):
    names = {number: word for word, number in reversed(NUMBERS.items())}
    spelled = names.get(age) or f"{names[age // 10 * 10]}-{names[age % 10]}"
    reading = read_prompt(frame.format(f"{spelled} " if in_words else age))
    assert (reading.description, reading.unknown) == ({"male": True, "young": age < 40}, ())


@pytest.mark.parametrize(
    ("prompt", "young"),
    [("in her early 30s", True), ("in his eighties", False), ("a young 45 year old", True)],
)
def test_a_decade_is_an_age_and_yields_to_a_plain_word(prompt, young):
    assert read_prompt(prompt).description["young"] is young


@given(st.lists(st.sampled_from(sorted({*KNOWN, *AGE_WORDS, ",", "25", "xyz"})), max_size=8))
def test_any_row_of_known_words_is_read_or_named_as_a_contradiction(words):
    try:
        found = set(read_prompt(" ".join(words)).description)
    except TFTFError as error:
        found = set() if "asks for both" in str(error) else {error}
    assert found <= set(TRAITS)


@given(descriptions)
def test_a_chip_changes_its_own_trait_alone(description):
    chips = chips_of(FACES, FACES.parse_target(plain_caption(description)))
    assert {chip.label for chip in chips} == {spell(*item) for item in description.items()}
    for chip in chips:
        name, present = BY_LABEL[chip.label]
        assert read_prompt(chip.turned).description == description | {name: not present}
        others = {key: value for key, value in description.items() if key != name}
        assert (read_prompt(chip.removed).description, bool(chip.removed)) == (others, bool(others))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["a man with wavy hair", "a guy with curls"], "“a guy with curls” reads the same"),
        (["a bald woman with bangs"], "cannot match both “bald” and “bangs”"),
        (["long hair, short hair"], "cannot match both “long hair” and “short hair”"),
    ],
)
def test_a_prompt_that_cannot_be_met_gets_a_message_and_still_opens(lines, message):
    assert message in FACES.remark(FACES.parse_target(lines))


def test_a_contradiction_is_named():
    with pytest.raises(TFTFError, match="both “man” and “woman”"):
        read_prompt("a man and a woman")


@given(descriptions, st.randoms(use_true_random=True))
def test_every_caption_means_what_it_was_written_from(description, rng):
    for caption in (plain_caption(description), random_caption(description, rng)):
        reading = read_prompt(caption)
        assert reading.description == description
        assert set(reading.unknown) <= {"celebrity", "adult", "close", "up", *DEGREES}
    assert not read_prompt(plain_caption(description)).corrected


@pytest.mark.parametrize(
    ("prompt", "typed", "read"),
    [("sunglasses", "sunglasses", "glasses"), ("a little girl", "girl", "woman"),
     ("white hair", "white", "gray hair"), ("glasses or a hat", "or", "and"),
     ("he used to have a beard", "used to have", "not"), ("two men", "men", "man")],
)  # fmt: skip
def test_a_word_that_was_changed_is_named(prompt, typed, read):
    assert f"Read “{typed}” as “{read}”" in FACES.remark(FACES.parse_target(prompt))


@given(descriptions, st.randoms(use_true_random=True))
@settings(max_examples=15)
def test_the_order_of_the_traits_does_not_change_the_likelihood(description, rng):
    shuffled = dict(rng.sample([*description.items()], len(description)))
    faces = torch.rand(2, 3, 64, 64, generator=torch.Generator().manual_seed(0))
    first, second = (FACES.likelihood(listed(each))(faces) for each in (description, shuffled))
    assert first.equal(second)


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


@pytest.mark.parametrize("word", KNOWN_TRAITS)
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


def test_chips_keep_their_places_through_a_click_and_a_remark_agrees_with_them():
    before = chips_of(FACES, FACES.parse_target("a serious blond woman"))
    after = chips_of(FACES, FACES.parse_target(before[1].turned))
    assert [chip.label for chip in after] == [before[0].label, before[1].opposite, before[2].label]
    assert FACES.remark(FACES.parse_target("a man with no hair")) == "Read “no hair” as “bald”."
