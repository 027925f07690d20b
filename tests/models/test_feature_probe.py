import itertools
import json
import math

import pytest
import torch
import torch.nn.functional as F
from hypothesis import given
from hypothesis import strategies as st

import tftf
from tftf.lab.training.quality import clip_traits
from tftf.models.faces.traits import TRAITS
from tftf.models.feature_probe import FeatureProbe


@given(st.tuples(*[st.sampled_from([-1.0, 0.0, 1.0])] * 3), st.integers(0, 99))
def test_a_description_is_as_likely_as_all_faces_that_meet_it(signs, seed):
    logits = torch.randn(3, generator=torch.Generator().manual_seed(seed))
    chances = logits.sigmoid()
    expected = sum(
        torch.where(torch.tensor(face) > 0, chances, 1 - chances).prod()
        for face in itertools.product([-1, 1], repeat=3)
        if all(sign in (0, has) for sign, has in zip(signs, face, strict=True))
    )
    probe = FeatureProbe(torch.eye(3), torch.zeros(3))
    found = probe.log_probabilities(logits[None], torch.tensor([signs]))
    assert found.exp().item() == pytest.approx(float(expected), rel=1e-5)


def test_the_likelihood_of_one_trait_averages_the_log_odds_of_clip_and_probe():
    faces = tftf.load_problem("celebahq", "cpu")
    flow, smiling = faces.networks.joint, list(TRAITS).index("smiling")
    x = torch.randn(3, *flow.shape, generator=torch.Generator().manual_seed(0)) / 3
    by_clip = clip_traits(faces.clip(), flow.decode(x))[:, smiling]
    by_probe = faces.networks.probe.logits(flow.features(x))[:, smiling]
    found = faces.plan(faces.parse_target("smiling\nnot smiling"), faces.settings()).log_likelihood(
        x
    )
    torch.testing.assert_close(
        found, F.logsigmoid((3 * by_clip + by_probe) / 4), atol=1e-3, rtol=1e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"weight": [[1]]}',
        '{"weight": null, "bias": 1}',
        '{"weight": [[1]], "bias": [1]}',
        json.dumps({"weight": [[math.nan] * 384], "bias": [0]}),
    ],
)
def test_a_damaged_probe_is_named(text, tmp_path):
    (path := tmp_path / "probe.json").write_text(text)
    with pytest.raises(tftf.TFTFError, match=r"probe\.json is damaged"):
        FeatureProbe.read(path, torch.device("cpu"))
