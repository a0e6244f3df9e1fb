import numpy as np
import pytest

from pwvcore.modelling.conformal import half_width


@pytest.mark.parametrize(("count", "rank"), [(9, 9), (10, 10), (19, 18), (99, 90), (100, 91)])
def test_the_half_width_is_the_error_of_the_conformal_rank(count, rank):
    errors = np.random.default_rng(0).permutation(np.arange(1.0, count + 1))
    assert half_width(errors * (-1) ** errors) == rank


def test_eight_errors_cannot_give_an_interval():
    assert np.isnan(half_width(np.arange(8.0)))


def test_coverage_is_ninety_percent_even_with_few_and_heavy_tailed_errors():
    draws = np.random.default_rng(0).standard_cauchy((5000, 20))
    covered = [abs(row[0]) <= half_width(row[1:]) for row in draws]
    assert np.mean(covered) == pytest.approx(0.9, abs=0.015)
