import numpy as np
import pytest
from scipy.ndimage import median_filter

from psysignal.ecg.waves.medians import known_median, known_quantile, running_median


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize("shape", [(1, 9), (2, 9), (5, 40), (12, 20, 2)])
def test_the_known_quantiles_are_numpys(rng, shape):
    table = np.where(rng.random(shape) < 0.5, np.nan, rng.normal(size=shape))
    np.testing.assert_allclose(known_median(table), np.nanmedian(table, axis=0))
    np.testing.assert_allclose(known_quantile(table, 0.35), np.nanquantile(table, 0.35, axis=0))


@pytest.mark.parametrize("size", [5, 9, 11])
def test_the_running_median_is_scipys(rng, size):
    for length in range(1, 15):
        values = rng.normal(size=length)
        # With a second axis, since SciPy's path for one is wrong for some short series.
        expected = median_filter(values[:, None], (size, 1), mode="mirror")[:, 0]
        np.testing.assert_array_equal(running_median(values, size), expected)
