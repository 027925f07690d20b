import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from tftf import TFTFError
from tftf.lab.training.data import Split
from tftf.lab.training.job import Job
from tftf.lab.training.selection import (
    MOST_EMPHASIS,
    InstanceSelection,
    Quota,
    photo_oddness,
    skin_tones,
)


def by_hand(groups, oddness, strata, evening):
    split = Split(torch.zeros(len(groups), 1, 1, 1, dtype=torch.uint8), torch.tensor(groups))
    given = [lambda _, each=each: torch.tensor(each) for each in (groups, oddness, strata)]
    return split, InstanceSelection(*given[:2], (Quota(given[2]),), evening, "")


def test_the_clearest_of_each_group_are_kept_and_a_small_group_is_shown_more_often():
    groups, oddness = [0] * 8 + [1] * 2, [*range(8), 21, 20]
    split, selection = by_hand(groups, oddness, [0] * 10, evening=0.5)
    # The groups weigh 8 and 2·√4, which the kept half of each shares.
    expected = torch.tensor([2, 2, 2, 2, 0, 0, 0, 0, 0, 4]) / 12
    torch.testing.assert_close(selection.odds(split, 0.5), expected)


@given(st.lists(st.integers(0, 5), min_size=1, max_size=60), st.floats(0.01, 1), st.floats(0, 1))
def test_no_group_is_lost_and_each_stratum_keeps_its_share(groups, keep, evening):
    strata = [group % 2 for group in groups]
    split, selection = by_hand(groups, list(range(len(groups))), strata, evening)
    odds, groups, strata = selection.odds(split, keep), *map(torch.tensor, (groups, strata))
    torch.testing.assert_close(strata.bincount(odds).float(), strata.bincount() / len(odds))
    emphases = (groups.bincount(odds) * len(odds) / groups.bincount())[groups]
    assert 1 / MOST_EMPHASIS - 1e-4 <= emphases.min() <= emphases.max() <= MOST_EMPHASIS + 1e-4


def test_two_quotas_are_met_at_once():
    groups = torch.tensor([0] * 8 + [1] * 4 + [2] * 2 + [3] * 6)
    split = Split(torch.zeros(20, 1, 1, 1, dtype=torch.uint8), groups)
    quotas = Quota(lambda _: groups // 2, (0.5, 0.5)), Quota(lambda _: groups % 2, (0.2, 0.8))
    odds = InstanceSelection(lambda _: groups, lambda _: torch.arange(20), quotas, 0, "").odds(
        split, 0.5
    )
    assert (groups // 2).bincount(odds).tolist() == pytest.approx([0.5, 0.5], abs=1e-3)
    assert (groups % 2).bincount(odds).tolist() == pytest.approx([0.2, 0.8], abs=1e-3)


def test_a_photograph_with_the_features_of_another_class_is_the_oddest():
    labels = torch.arange(200) % 2
    features = torch.randn(200, 64, generator=torch.Generator().manual_seed(0))
    features[:, 0] += 12 * labels
    features[0, 0] += 12
    oddness = photo_oddness(Split(torch.zeros(200, 3, 1, 1, dtype=torch.uint8), labels, features))
    assert oddness[0] >= oddness.quantile(0.95)


def test_skin_tones_are_bands_of_the_training_faces_own_cheeks():
    faces = Split(
        torch.arange(101).byte().view(-1, 1, 1, 1).expand(-1, 3, 64, 64), torch.zeros(101)
    )
    assert skin_tones(faces).bincount().tolist() == [6, 15, 40, 40]
    assert skin_tones(faces, faces.pixels[[0, 10, 99]]).tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    ("role", "options", "cause"),
    [("flow", {"keep": 0.5}, "Drop --keep"), ("flow", {"drawn": 50}, "cifar10 joint")],
)
def test_what_a_network_lacks_is_refused_by_name(role, options, cause, tmp_path):
    with pytest.raises(TFTFError, match=cause):
        Job("mnist", role, tmp_path, torch.device("cpu"), **options)
