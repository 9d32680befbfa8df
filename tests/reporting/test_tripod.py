import pytest

from psysignal.datasets.base import Person
from psysignal.evaluation.design.covariates import read_column
from psysignal.reporting.paper.tripod import by_group


@pytest.mark.parametrize(
    ("patients", "controls", "said"),
    [
        (
            ["31", "NA", "40,5", "22"],
            ["50", "-999", "27", "33"],
            "patients median 31, 22 to 40,5, missing in 1; "
            "controls median 33, 27 to 50, missing in 1",
        ),
        (["F", "f", "M"], ["M", "", "m"], "patients f in 2, m in 1; controls m in 2, missing in 1"),
        (["1", "1", "2"], ["3", "3", "3"], "patients 1 in 2, 2 in 1; controls 3 in 3"),
        (
            ["2021-03-01", "2020-01-15", "2020-06-30"],
            ["2019-05-02", "2019-05-20", "2019-04-11"],
            "patients 2020-01-15 to 2021-03-01; controls 2019-04-11 to 2019-05-20",
        ),
        (
            ["100", "250", "300", "400", "600"],
            ["", "", ""],
            "patients median 300, 100 to 600; controls missing in 3",
        ),
    ],
)
def test_a_column_is_described_in_each_group(patients, controls, said):
    cells = [(1, cell) for cell in patients] + [(0, cell) for cell in controls]
    people = [
        Person(str(n), str(n), label, (), extras={"x": cell})
        for n, (label, cell) in enumerate(cells)
    ]
    assert (
        by_group(
            people,
            "x",
            read_column([person.extras["x"] for person in people]),
            {"patients": 1, "controls": 0},
        )
        == f"x: {said}."
    )
