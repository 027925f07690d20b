"""The 40 attributes of CelebA, in the order of its label file and of the face judge's outputs."""

ATTRIBUTES = (
    "5_o_Clock_Shadow", "Arched_Eyebrows", "Attractive", "Bags_Under_Eyes", "Bald", "Bangs",
    "Big_Lips", "Big_Nose", "Black_Hair", "Blond_Hair", "Blurry", "Brown_Hair", "Bushy_Eyebrows",
    "Chubby", "Double_Chin", "Eyeglasses", "Goatee", "Gray_Hair", "Heavy_Makeup", "High_Cheekbones",
    "Male", "Mouth_Slightly_Open", "Mustache", "Narrow_Eyes", "No_Beard", "Oval_Face", "Pale_Skin",
    "Pointy_Nose", "Receding_Hairline", "Rosy_Cheeks", "Sideburns", "Smiling", "Straight_Hair",
    "Wavy_Hair", "Wearing_Earrings", "Wearing_Hat", "Wearing_Lipstick", "Wearing_Necklace",
    "Wearing_Necktie", "Young",
)  # fmt: skip

# The judge's further outputs. CelebA lacks them, so lab/training/labelling.py labels them.
MODEL_LABELLED = (
    "Red_Hair", "Dark_Hair", "Long_Hair", "Short_Hair", "Turned_Head", "Light_Background",
    "Dark_Background",
)  # fmt: skip
ALL_ATTRIBUTES = ATTRIBUTES + MODEL_LABELLED
