"""Cleaning, and each measure against its definition."""

from itertools import groupby

import numpy as np
import pytest

from psysignal import PsysignalError, simulate_activity
from psysignal.activity.days import clean, common_settings, cut
from psysignal.activity.description import describe
from psysignal.activity.features import DAY_FAMILIES, day_features
from psysignal.signals.description import Description, of_person
from psysignal.signals.recordings import Epochs, FileForm

DAY = 1440


def recording(values, start_h=0, epoch_s=60, clock_s=None, unit="counts"):
    clock_s = start_h * 3600 + epoch_s * np.arange(len(values)) if clock_s is None else clock_s
    return Epochs(np.array(values, float)[:, None], (unit,), 1 / epoch_s, clock_s=clock_s)


@pytest.fixture
def week(rng):
    return simulate_activity(7, 0, rng)


def test_the_nonparametric_measures_follow_their_definitions(week):
    found, hours = describe(recording(week)).measures, week.reshape(-1, 60).mean(axis=1)
    n, squares = len(hours), ((hours - hours.mean()) ** 2).sum()
    typical = hours.reshape(-1, 24).mean(axis=0)
    twice = np.tile(week.reshape(-1, DAY).mean(axis=0), 2)
    tens, fives = ([twice[at : at + 60 * h].mean() for at in range(DAY)] for h in (10, 5))
    expected = {
        "interdaily_stability": n * ((typical - hours.mean()) ** 2).sum() / (24 * squares),
        "intradaily_variability": n * (np.diff(hours) ** 2).sum() / ((n - 1) * squares),
        "m10": max(tens),
        "l5": min(fives),
        "m10_start_clock_h": np.argmax(tens) / 60,
        "l5_start_clock_h": np.argmin(fives) / 60,
        "relative_amplitude": (max(tens) - min(fives)) / (max(tens) + min(fives)),
        "mean_activity": week.mean(),
        "n_days": 7,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_fragmentation_is_one_over_the_mean_length_of_a_bout(week):
    found = describe(recording(week)).measures
    bouts = [(active, len(list(run))) for active, run in groupby(week > week.mean() / 10)]
    for name, state in (("rest_fragmentation", False), ("activity_fragmentation", True)):
        lengths = [length for active, length in bouts if active == state]
        assert found[name] == pytest.approx(1 / np.mean(lengths), rel=2e-3)


def test_a_cosine_comes_back_by_the_clock_whenever_the_recording_starts():
    hours = 9 + (np.arange(4 * DAY) + 0.5) / 60
    found = describe(recording(200 + 150 * np.cos((hours - 15.5) * np.pi / 12), 9)).measures
    cosinor = [found[f"cosinor_{name}"] for name in ("mesor", "amplitude", "acrophase_clock_h")]
    assert cosinor == pytest.approx([200, 150, 15.5])
    assert (found["interdaily_stability"], found["n_days"]) == (pytest.approx(1), 3)


@pytest.mark.parametrize("epoch_s", [15, 30, 120, 300])
def test_the_epoch_does_not_change_the_rhythm(week, epoch_s):
    other = week.repeat(4).reshape(-1, epoch_s // 15).mean(axis=1)
    usual, found = (
        describe(one).measures for one in (recording(week), recording(other, 0, epoch_s))
    )
    for name in ("interdaily_stability", "intradaily_variability", "m10", "l5"):
        assert found[name] == pytest.approx(usual[name], rel=0.02)


@pytest.mark.parametrize("floor", [0, 3])
def test_time_off_the_wrist_is_no_rest(week, floor):
    worn, counts = np.maximum(week, floor), np.maximum(week, floor)
    counts[DAY + 720 : DAY + 900] = counts[5 * DAY :] = floor
    counts[6 * DAY] = 50  # the table is bumped
    cleaned, quality = clean(recording(counts))
    days = cut(cleaned).values
    assert len(days) == 5
    assert np.isnan(days[1, 720:900]).all()
    assert np.isnan(days).sum() < 200
    assert quality["faults"]["days worn too little"] == 2
    found, right = (describe(recording(one)).measures for one in (counts, worn[: 5 * DAY]))
    assert found["m10"] == pytest.approx(right["m10"], rel=0.05)
    assert describe(recording(counts), clean=False).measures["m10"] < 0.8 * right["m10"]


def test_an_accelerometer_on_the_table_reads_a_little(week, rng):
    milli_g = week / 10 + rng.uniform(2, 2.5, len(week))
    milli_g[720:1000] = rng.uniform(11, 11.5, 280)
    assert clean(recording(milli_g, unit="mg"))[1]["faults"]["days worn too little"] == 1


def test_nights_that_are_never_worn_give_no_l5(week):
    week.reshape(-1, DAY)[:, 60:240] = 0
    found = describe(recording(week))
    assert np.isnan(found.measures["l5"])
    assert "l5" in found.warnings[-1]


@pytest.mark.parametrize("jump_s", [3600, -3600])
def test_days_follow_a_clock_that_is_changed(jump_s):
    clock_s = 60 * np.arange(4 * DAY + 60) + jump_s * (np.arange(4 * DAY + 60) >= DAY + 180)
    cleaned, quality = clean(recording(1 + clock_s // 60 % DAY, clock_s=clock_s))
    days = cut(cleaned).values
    assert np.array_equal(days[2:], np.tile(1 + np.arange(DAY), (2, 1)))
    assert np.isnan(days).sum() == (60 if jump_s > 0 else 0)
    assert quality["faults"]["clock changes"] == 1


def test_part_days_are_left_out_even_with_enough_hours_on_the_wrist(week):
    from_2_h_to_22_h = recording(week[120 : 4 * DAY - 120], start_h=2)
    days = cut(clean(from_2_h_to_22_h)[0]).values
    assert np.array_equal(days, week.reshape(-1, DAY)[1:3])
    measures = describe(from_2_h_to_22_h).measures
    assert measures["n_days"] == 2
    assert measures["mean_activity"] == pytest.approx(week[DAY : 3 * DAY].mean())


def test_a_recording_without_a_whole_day_is_refused(week):
    with pytest.raises(PsysignalError, match="2 are part days"):
        clean(recording(week[: DAY + 300], 9))


def test_a_cohorts_epochs_and_units_cannot_tell_people_apart(week):
    forms = [FileForm("a", ("counts",), 1 / one) for one in (60, 300)] + [FileForm("a", ("mg",), 1)]
    common = common_settings(forms)
    assert list(common.problems) == [2]
    fine, coarse = recording(week), recording(week.reshape(-1, 5).mean(axis=1), 0, 300)
    assert np.allclose(*(clean(one, **common.cleaning)[0].values for one in (fine, coarse)))
    with pytest.raises(PsysignalError, match="epochs last 300 s"):
        clean(coarse)


def test_only_the_level_depends_on_the_devices_scale(week):
    plain, scaled = (day_features(gain * week.reshape(-1, DAY)) for gain in (1, 7))
    count = sum(map(len, DAY_FAMILIES.values()))
    assert plain.shape == (7, count)
    assert np.allclose(scaled - plain, np.eye(count)[0] * np.log(7))


def test_hours_of_several_files_are_averaged_round_the_clock():
    files = [Description({"duration_s": 1, "n_days": 2, "l5_start_clock_h": h}) for h in (23, 2)]
    assert of_person(files).measures == pytest.approx(
        {"duration_s": 2, "n_days": 4, "l5_start_clock_h": 0.5}
    )
