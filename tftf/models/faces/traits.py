"""The traits that a prompt can ask for, and the words for each.

A new trait goes last, and needs the small CLIP and the judge trained again. A new word does not.
"""

from dataclasses import dataclass

import torch
from torch import Tensor

from tftf.models.faces.attributes import ALL_ATTRIBUTES

Description = dict[str, bool]  # some traits by name, each asked to be there or not


@dataclass(frozen=True)
class Trait:
    """Each list of words is separated by commas, and its first is the plainest."""

    name: str
    attribute: str
    adjectives: str = ""  # "a smiling man"
    opposites: str = ""  # "a serious man"
    things: str = ""  # "with a smile"
    opposite_things: str = ""  # "with a serious expression"
    hair: str = ""  # words that count only beside "hair": "black hair", not "a black hat"
    worn: bool = False  # "wearing glasses"
    inverted: bool = False  # the attribute is the trait's absence

    def holds(self, attributes: Tensor) -> Tensor:
        """From truth values of all attributes, (B, attributes), to this trait's, (B,)."""
        return attributes[:, ALL_ATTRIBUTES.index(self.attribute)] ^ self.inverted


def words(listed: str) -> list[str]:
    return listed.split(", ") if listed else []


PEOPLE = "person, face, human, individual, celebrity, adult"
MEN = "man, male, guy, gentleman, boy, dude, actor"
WOMEN = "woman, female, lady, girl, gal, actress"
HAIR_COLOURS = ("blond hair", "black hair", "brown hair", "gray hair", "red hair")
FIRST_TRAITS = 28  # those of CelebA's own labels, which are all that older weight files know

# fmt: off
TRAITS = {trait.name: trait for trait in (
    Trait("male", "Male"),  # spoken through the noun: MEN or WOMEN
    Trait("young", "Young", "young, youthful, younger", "old, older, elderly, senior, middle aged"),
    Trait("smiling", "Smiling",
          "smiling, happy, cheerful, grinning, laughing, joyful, smiley",
          "serious, unsmiling, stern, neutral, solemn, frowning, sad, angry",
          "a smile, a grin, a happy expression, a happy face",
          "a serious expression, a neutral expression, a straight face, a serious look"),
    Trait("bald", "Bald", "bald, hairless, bald headed", things="a bald head, a shaved head"),
    Trait("blond hair", "Blond_Hair", "blonde, blond", hair="blonde, blond, golden, fair"),
    Trait("black hair", "Black_Hair", hair="black, jet black, raven"),
    Trait("brown hair", "Brown_Hair", "brunette", hair="brown, chestnut, dark brown, light brown"),
    Trait("gray hair", "Gray_Hair", hair="gray, grey, white, silver"),
    Trait("wavy hair", "Wavy_Hair", things="curls, waves", hair="wavy, curly"),
    Trait("straight hair", "Straight_Hair", hair="straight, sleek"),
    Trait("bangs", "Bangs", things="bangs, a fringe", opposite_things="a bare forehead"),
    Trait("receding hairline", "Receding_Hairline", "balding", things="a receding hairline"),
    Trait("beard", "No_Beard", "bearded", "clean shaven, beardless", "a beard, facial hair",
          inverted=True),
    Trait("mustache", "Mustache", things="a mustache, a moustache"),
    Trait("goatee", "Goatee", things="a goatee"),
    Trait("stubble", "5_o_Clock_Shadow", "unshaven", things="stubble"),
    Trait("glasses", "Eyeglasses", "bespectacled",
          things="glasses, eyeglasses, spectacles, specs, sunglasses", worn=True),
    Trait("hat", "Wearing_Hat", things="a hat, a cap", worn=True),
    Trait("earrings", "Wearing_Earrings", things="earrings, an earring", worn=True),
    Trait("necktie", "Wearing_Necktie", things="a tie, a necktie", worn=True),
    Trait("lipstick", "Wearing_Lipstick", things="lipstick, red lips", worn=True),
    Trait("makeup", "Heavy_Makeup", things="makeup, heavy makeup, make up", worn=True),
    Trait("open mouth", "Mouth_Slightly_Open", "open mouthed",
          things="an open mouth, mouth open, parted lips",
          opposite_things="a closed mouth, mouth closed, closed lips"),
    Trait("bushy eyebrows", "Bushy_Eyebrows", things="bushy eyebrows, thick eyebrows"),
    Trait("arched eyebrows", "Arched_Eyebrows", things="arched eyebrows"),
    Trait("rosy cheeks", "Rosy_Cheeks", things="rosy cheeks, blush"),
    Trait("pale skin", "Pale_Skin", "pale", things="pale skin, a pale complexion"),
    Trait("chubby", "Chubby", "chubby, plump"),
    Trait("red hair", "Red_Hair", "redheaded, redhead", hair="red, copper"),
    Trait("dark hair", "Dark_Hair", hair="dark"),
    Trait("long hair", "Long_Hair", hair="long"),
    Trait("short hair", "Short_Hair", things="a crew cut", hair="short"),
    Trait("turned head", "Turned_Head", "turned",
          things="a turned head, head turned, a side view, a profile"),
    Trait("light background", "Light_Background",
          things="a light background, a white background, a bright background"),
    Trait("dark background", "Dark_Background", things="a dark background, a black background"),
)}
# fmt: on


def spell(name: str, present: bool) -> str:
    """A trait as a label: "glasses", "no glasses", "not smiling", "woman"."""
    if name == "male":
        return "man" if present else "woman"
    if present:
        return name
    is_adjective = name in words(TRAITS[name].adjectives)
    return f"not {name}" if is_adjective else f"no {name}"


BY_LABEL = {spell(name, there): (name, there) for name in TRAITS for there in (True, False)}


def in_order(description: Description) -> Description:
    """Sort the traits, so that the order of a prompt's words does not change its captions."""
    return {name: description[name] for name in TRAITS if name in description}


def description_signs(descriptions: list[Description]) -> Tensor:
    """(T, traits): 1 and -1 for what each asks for and against, 0 for what it leaves open."""
    sign = {True: 1.0, False: -1.0, None: 0.0}
    return torch.tensor([[sign[each.get(name)] for name in TRAITS] for each in descriptions])
