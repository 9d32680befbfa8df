import numpy as np
import pytest

from psysignal.hrv.windows import cut
from psysignal.signals.recordings import RRSeries
from psysignal.signals.thinning import beats_a_person, thin


def test_thinning_is_cutting_with_longer_steps(rng):
    series = RRSeries(rng.normal(800, 50, 1000))
    thinned, sparse = thin(cut(series, 25, 1, 5), 7), cut(series, 25, 7, 35)
    for field in ("values", "end_s", "trains", "scored"):
        assert np.array_equal(getattr(thinned, field), getattr(sparse, field))


@pytest.mark.parametrize(
    ("beats", "people", "limit", "each"),
    [
        (582_029, 60, 10**6, None),
        (9_130_000, 83, 10**6, 12_000),
        (9_130_000, 83, None, None),
        (10**8, 5000, 10**6, 1000),
    ],
)
def test_only_a_large_cohort_is_thinned(beats, people, limit, each):
    assert beats_a_person(beats, people, limit) == each
