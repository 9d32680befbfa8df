import numpy as np
import pytest

from psysignal.datasets.base import Person
from psysignal.datasets.design import find_sites
from psysignal.errors import ConfigError
from psysignal.evaluation.design.splits import make_split
from psysignal.evaluation.statistics.permutation import cautious_p_values


def people(*sites):
    return [Person(f"p{n}", "", n % 2, (), extras={"site": one}) for n, one in enumerate(sites)]


def test_each_site_is_one_fold_however_it_is_spelt():
    found = find_sites(people("Oslo", "oslo ", "OSLO", "Oslo", *"BBBB", "C"), "Site")
    assert (found.names, found.of_people) == (["B", "C", "Oslo"], [2] * 4 + [0] * 4 + [1])
    assert ["'C' has only one class (controls)" in text for text in found.warnings] == [True]
    split = make_split(
        "leave_one_site_out", np.arange(9) % 2, np.ones(9), 3, 0, sites=np.array(found.of_people)
    )
    assert split["person"][split["test"] & (split["fold"] == 2)].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("sites", "column", "message"),
    [
        ("AAAABBBB", None, "needs `site_column`"),
        ("AAAABBBB", "sight", "did you mean 'site'"),
        ([*"AAAABBB", "n/a"], "site", "missing for p7"),
        ("AAAAAAAA", "site", "needs two sites"),
        ("ABABABAB", "site", "without the site 'A', 0 controls"),
    ],
)
def test_sites_that_cannot_be_left_out_are_refused(sites, column, message):
    with pytest.raises(ConfigError, match=message):
        find_sites(people(*sites), column)


def test_a_score_that_only_knows_the_site_is_no_better_than_chance(rng):
    sites = np.arange(100) // 50
    labels, scores = (rng.random(100) < 0.1 + 0.8 * sites) * 1, 0.5 * (sites + rng.random(100))
    assert cautious_p_values(labels, scores)[0] < 0.01
    assert cautious_p_values(labels, scores, sites)[0] > 0.05
