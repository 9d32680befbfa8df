"""Adjusted differences and rank correlations: their values, and how often they are wrong."""

import numpy as np
import pytest
from scipy import stats

from psysignal.results.associations import adjusted_differences, rank_correlations


def test_the_values_are_those_of_least_squares_and_of_spearman(rng):
    labels, age = np.arange(40) % 2.0, rng.normal(size=40)
    values, units = (labels + age + rng.normal(size=40))[:, None], np.arange(40)
    covariates = np.column_stack([np.ones(40), age])
    slope = np.linalg.lstsq(np.column_stack([labels, covariates]), values)[0][0, 0]
    pooled = np.sqrt(np.mean([values[labels == label].var(ddof=1) for label in (0, 1)]))
    assert adjusted_differences(values, labels, covariates, units).g == pytest.approx(
        slope / pooled
    )
    rho = rank_correlations(values, age, np.ones((40, 1)), units).g
    assert rho == pytest.approx(stats.spearmanr(values[:, 0], age)[0])


def test_what_cannot_be_estimated_is_left_empty(rng):
    labels, values = np.arange(40) % 2.0, rng.normal(size=(40, 3))
    values[:, 1], values[:, 2] = 7, np.nan
    effects = adjusted_differences(values, labels, np.ones((40, 1)), np.arange(40))
    assert np.isnan(effects.g).tolist() == [False, True, True]
    same_as_label = np.column_stack([np.ones(40), labels])
    assert np.isnan(adjusted_differences(values, labels, same_as_label, np.arange(40)).g).all()


@pytest.mark.parametrize("compare", [adjusted_differences, rank_correlations])
@pytest.mark.parametrize(("people", "visits"), [(24, 1), (40, 3)])
def test_without_an_effect_few_cohorts_show_any(compare, people, visits):
    """Groups are unequal in size, spread and age, and people have unequal visits and gaps."""
    rng, wrong = np.random.default_rng(0), []
    for _ in range(200):
        units = np.repeat(np.arange(people), rng.integers(1, visits + 1, people))
        labels = (np.arange(people) % 3 == 0) * 1.0
        age = labels + rng.normal(size=people)
        stable = age[:, None] + (1 + labels[:, None]) * rng.normal(size=(people, 4))
        values = stable[units] + 0.5 * rng.normal(size=(len(units), 4))
        values[rng.random(values.shape) < 0.05] = np.nan
        predictor = labels if compare is adjusted_differences else age + rng.normal(size=people)
        covariates = np.column_stack([np.ones(people), age])
        wrong.append(compare(values, predictor[units], covariates[units], units).marked.any())
    assert np.mean(wrong) <= 0.08  # 5%, and two standard errors of this simulation
