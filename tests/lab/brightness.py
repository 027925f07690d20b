"""A judge whose answers are known."""

import torch


class Brightness:
    """In the ViT's place. Calls a bright picture class 1, whose real pictures are all 1."""

    def __init__(self):
        self.backbone = self

    def features(self, images):
        return images.flatten(1)[:, :1]

    def classify(self, features):
        return (features[:, 0] > 0).long()

    def distance_to_real_images(self, features):
        return len(features)

    def real_features(self, label):
        return torch.full((5, 1), 2.0 * label - 1)
