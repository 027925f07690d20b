"""The prompts on which faces are measured, of one to four traits each."""

FACE_PROMPTS = {
    "In the captions' wording": (
        "a photo of a woman with blonde hair",
        "a photo of a man with a serious expression",
        "a photo of a smiling woman with bangs",
        "a photo of a smiling woman with black hair and bangs",
        "a photo of a smiling person",
        "a photo of a man",
        "a photo of a man with black hair",
        "a photo of a woman with brown hair",
        "a photo of a man with a beard",
        "a photo of a man with glasses",
        "a photo of a woman who is not smiling",
        "a photo of a smiling man without a beard",
        "a photo of an old man with gray hair",
        "a photo of a young smiling woman with blond hair",
    ),
    "In wording that they never use": (
        "Show me a BLONDE lady, please!",
        "some guy who isn't smiling",
        "Woman. Dark hair. Big grin.",
        "black-haired fellow, male, w/o glasses",
        "she's got a fringe & looks happy",
        "smiling is what this bearded gentleman does",
        "a non-smiling brunette girl",
        "long golden wavy hair on a young woman",
        "neither glasses nor beard, a cheerful man",
        "portrait: lipstick, no smile, female",
    ),
}

# Presets and rivals are tuned on these, and never reported on them.
TUNING_PROMPTS = (
    "a smiling man with brown hair",
    "a serious woman with black hair",
    "an old woman",
    "a blond woman with bangs",
    "a young man with a goatee",
    "a smiling woman with wavy brown hair and earrings",
    "a smiling old man",
    "a woman without makeup",
    "a serious man with black hair and a beard",
    "a smiling person with glasses",
    "a woman with red hair and bangs",
    "a woman with a hat",
)
