"""The traits beyond CelebA's labels, the rare ones, and the everyday words."""

import pytest
import torch

from tftf import TFTFError, load_problem
from tftf.lab.training import wordlist
from tftf.lab.training.caption_matching import CaptionMatching, emphasis
from tftf.lab.training.data import Split, _read_model_labels
from tftf.lab.training.labelling import seed_labels, spread_labels
from tftf.lab.training.recipes import RECIPES
from tftf.lab.training.wordnet import WordNet
from tftf.models.faces.attributes import ALL_ATTRIBUTES, MODEL_LABELLED
from tftf.models.faces.traits import TRAITS
from tftf.models.migration import trained_traits, with_all_traits
from tftf.models.weights import Blueprint, asset_path, load_weights, save_weights


def test_the_shipped_labels_agree_with_their_seeds():
    labels = _read_model_labels([f"{number}.jpg" for number in range(30_000)])
    for name, (places, truth) in seed_labels().items():
        assert (labels[places, MODEL_LABELLED.index(name)] == truth).double().mean() > 0.9
    with pytest.raises(TFTFError, match="no labels for these faces"):
        _read_model_labels(["30000.jpg"])


def test_seeds_spread_by_features_and_backgrounds_go_by_brightness():
    torch.manual_seed(0)
    truth, grey = torch.arange(60) % 2, torch.tensor([10, 120, 240]).repeat(20)
    pixels = grey.byte().view(60, 1, 1, 1).expand(60, 3, 64, 64)
    faces = Split(pixels, truth, truth[:, None] + 0.1 * torch.randn(60, 8))
    labels, agreement = spread_labels(faces, {"odd": (torch.arange(20), truth[:20])})
    assert (labels["odd"].equal(truth == 1), agreement) == (True, {"odd": 1})
    assert labels["Dark_Background"].equal(grey == 10)
    assert labels["Light_Background"].equal(grey == 240)


def test_a_rare_face_shown_more_often_keeps_its_true_odds(monkeypatch):
    """A CLIP that cannot see does best at the odds of the data, 1 in 10, not of the batch."""
    from tftf.lab.training import caption_matching as module

    labels = torch.zeros(13, len(ALL_ATTRIBUTES), dtype=torch.bool)
    labels[:4, ALL_ATTRIBUTES.index("Bald")] = True
    assert emphasis(labels).tolist() == [4] * 4 + [1] * 9
    logit = torch.tensor(1 / 9).log().requires_grad_()

    class Blind:
        def embed_texts(self, texts):
            return torch.tensor([[float("not" not in text)] for text in texts]) * module.TEMPERATURE

        def embed_images(self, images):
            return logit.expand(len(images), 1)

    monkeypatch.setattr(module.Clip, "small", lambda _: Blind())
    monkeypatch.setattr(module, "describe", lambda signs, _: {"bald": signs[3] > 0})
    CaptionMatching(0, lambda images, _: images)(
        None, torch.zeros(13), labels, torch.Generator()
    ).backward()
    assert abs(logit.grad) < 1e-6


def test_a_judge_of_forty_attributes_still_serves_and_can_grow(tmp_path, monkeypatch):
    judge, blueprint = load_weights(asset_path("celebahq-judge"))
    older = Blueprint("resnet", blueprint.config | {"outputs": 40})
    judge[-1] = torch.nn.Linear(judge[-1].in_features, 40)
    save_weights(tmp_path / "celebahq-judge.safetensors", judge, older)
    grown, _ = with_all_traits(judge, older, RECIPES["celebahq"]["judge"].blueprint)
    clip = RECIPES["celebahq"]["likelihood"].blueprint
    assert trained_traits(clip, blueprint) == list(TRAITS)
    assert trained_traits(clip, older) == list(TRAITS)[:28]
    x = torch.zeros(1, 3, 64, 64)
    torch.testing.assert_close(grown.eval()(x)[:, :40], judge(x))
    monkeypatch.setenv("TFTF_ASSETS", str(tmp_path))
    faces = load_problem("celebahq", "cpu")
    assert faces.remark(faces.parse_target("a woman with long hair")).endswith("out: long, hair.")
    assert faces.picture_map.place(faces.map_scores(x)).shape == (1, 2)


def test_words_come_from_synonyms_and_narrower_senses_but_not_from_opposites(tmp_path, monkeypatch):
    files = {
        "adj": [
            ("00000001", 0, "happy", "! 00000003 a 0101 & 00000002 s 0000", "glad"),
            ("00000002", 0, "beaming(a) cross", "& 00000001 a 0000", "smiling"),
            ("00000003", 0, "sad", "! 00000001 a 0101", "low"),
        ],
        "verb": [
            ("00000001", 29, "smile", "~ 00000002 v 0000", "x"),
            ("00000002", 29, "grin", "", "x"),
        ],
        "noun": [
            ("00000001", 18, "aunt", "", "the sister of your father"),
            ("00000002", 18, "cousin", "", "the child of your sister"),
            ("00000003", 18, "chick", "", "offensive term for a woman"),
        ],
    }
    for name, synsets in files.items():
        data, index = ["  1 a licence"], []
        for offset, topic, words, links, gloss in synsets:
            listed = f"{len(words.split()):02x} " + " ".join(f"{word} 0" for word in words.split())
            data.append(f"{offset} {topic} x {listed} {len(links.split()) // 4} {links} | {gloss}")
            index += [f"{word.removesuffix('(a)')} x 1 0 1 0 {offset}" for word in words.split()]
        (tmp_path / f"data.{name}").write_text("\n".join(data))
        (tmp_path / f"index.{name}").write_text("\n".join(index))
    monkeypatch.setattr(wordlist, "SENSES", {"smiling": "happy.a.1 smile.v.1"})
    assert wordlist.gather(WordNet(tmp_path)) == {
        "smiling": ["beaming", "grinning", "happy", "smiling"],
        "woman": ["aunt"],
    }
    with pytest.raises(TFTFError, match="holds no WordNet"):
        WordNet(tmp_path / "absent")
