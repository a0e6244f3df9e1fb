"""Subject by subject against the Pulse Wave Database, at the same grid positions."""

import pytest

from pwvcore.simulation import GRID_SIZE
from pwvcore.simulation.beat import AUGMENTATION, DBP, PWV, SBP
from tests.simulation.pwdb import agreement, paired_measures, paired_radial_waves


@pytest.fixture(scope="module")
def pairs(public_data):
    ages, pairs = paired_measures(public_data / "pwdb")
    assert len(ages) == GRID_SIZE
    return pairs


@pytest.mark.parametrize(
    ("variable", "least_r", "most_rmse"),
    [(PWV, 0.98, 0.6), (SBP, 0.95, 6), (DBP, 0.95, 6), (AUGMENTATION, 0.9, 10)],
    ids=["pwv", "sbp", "dbp", "augmentation"],
)
def test_measures_agree(pairs, variable, least_r, most_rmse):
    r, rmse = agreement(*pairs[variable])
    assert r >= least_r
    assert rmse <= most_rmse


def test_radial_waves_agree_at_every_age(public_data):
    results = [agreement(*pair) for pair in paired_radial_waves(public_data / "pwdb").values()]
    assert len(results) == 6
    assert all(r >= 0.97 and rmse <= 4 for r, rmse in results)
