"""Events, conditions and marks in an EEG or ECG, and the options that choose a stretch."""

import json
import warnings

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from support import makers
from support.makers import ELECTRODES, RATE
from support.pipeline import psysignal

from psysignal import InputError, read_ecg, read_eeg, read_rr, simulate_ecg
from psysignal.cohort.sheet_columns import row_options
from psysignal.commands.inspect import as_lines, inspect_file
from psysignal.errors import ConfigError
from psysignal.readers.base.options import ReadOptions

EEG = np.random.default_rng(0).normal(0, 20, (40 * RATE, 4)).round()
ECG = simulate_ecg(40, RATE, np.random.default_rng(0))[0].astype(float)
BLOCKS = [(0, 0, "Eyes Open"), (10, 0, "Eyes Closed"), (20, 0, "Eyes Open"), (30, 0, "Eyes Closed")]
CLOSED = np.vstack([EEG[10 * RATE : 20 * RATE], EEG[30 * RATE :]])


def as_raw(notes=(), names=ELECTRODES, values=EEG, types="eeg"):
    raw = mne.io.RawArray(values.T / 1e6, mne.create_info(list(names), RATE, types), verbose=False)
    return raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)) if notes else None)


def exported(path, *arguments, **keywords):
    as_raw(*arguments, **keywords).export(path, verbose="error")
    return path


def edf(path, signals, notes=()):
    channels = [
        edfio.EdfSignal(values, RATE, label=label, physical_dimension="uV")
        for label, values in signals.items()
    ]
    edfio.Edf(channels, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)
    return path


def pulses(width):
    codes = np.zeros(len(EEG))
    for block, start in enumerate(range(0, len(EEG), 10 * RATE)):
        codes[start : start + width] = 1 + block % 2
    return codes


def with_trigger_channel(folder):
    values, types = np.c_[EEG, 1e6 * pulses(5)], ["eeg"] * 4 + ["stim"]
    as_raw((), [*ELECTRODES, "STI 014"], values, types).save(folder / "a_raw.fif", verbose=False)
    return folder / "a_raw.fif", "2"


def with_status_channel(folder):
    signals = dict(zip(ELECTRODES, EEG.T, strict=True)) | {
        "Status": 0xFE00 + np.where(pulses(5), pulses(5), 255)
    }
    return edf(folder / "a.edf", signals), "Status/2"


def with_marker_column(folder, width=1):
    table = pd.DataFrame(EEG, columns=ELECTRODES).assign(Marker=pulses(width))
    table.insert(0, "time", np.arange(len(EEG)) / RATE)
    table.to_csv(folder / "a.csv", index=False)
    return folder / "a.csv", "2"


def with_events_tsv(folder):
    rows = [f"{onset}\t10\t{label}\tn/a" for onset, _, label in BLOCKS]
    text = "\n".join(["onset\tduration\ttrial_type\tvalue", *rows, ""])
    (folder / "sub-1_task-rest_events.tsv").write_text(text)
    return exported(folder / "sub-1_task-rest_eeg.edf"), "eyes_closed"


MARKED = {
    "brainvision": lambda folder: (exported(folder / "a.vhdr", BLOCKS), "eyes closed"),
    "edf": lambda folder: (exported(folder / "a.edf", BLOCKS), "EyesClosed"),
    "eeglab": lambda folder: (exported(folder / "a.set", BLOCKS), "eyes-closed"),
    "trigger": with_trigger_channel,
    "status": with_status_channel,
    "marker column": with_marker_column,
    "condition column": lambda folder: with_marker_column(folder, 10 * RATE),
    "events.tsv": with_events_tsv,
}


@pytest.mark.parametrize("write", MARKED.values(), ids=MARKED)
def test_conditions_are_named_and_one_can_be_chosen(tmp_path, write):
    path, label = write(tmp_path)
    facts = inspect_file(path, ReadOptions())
    assert list(facts["stretches"].values()) == [{"count": 2, "duration_s": 20}] * 2
    assert any("(20 s) and" in text and "--during" in text for text in facts["warnings"])
    closed = read_eeg(path, during=label)
    assert np.allclose(closed.values, CLOSED, atol=0.01)
    assert closed.warnings == ("its 2 pieces are joined, and a frame may span a join",)


def test_frequent_events_are_counted_and_are_no_conditions(tmp_path):
    tones = [(second, 0, "deviant" if second % 5 == 4 else "standard") for second in range(40)]
    facts = inspect_file(exported(tmp_path / "a.vhdr", tones), ReadOptions())
    assert (facts["events"], facts["stretches"]) == ({"standard": 32, "deviant": 8}, {})
    assert not any("pools" in text for text in facts["warnings"])
    assert "event: deviant (8)" in as_lines(facts)


def test_bad_stretches_move_with_what_is_kept(tmp_path):
    path, label = with_events_tsv(tmp_path)
    with (tmp_path / "sub-1_task-rest_events.tsv").open("a") as stream:
        stream.write("18\t4\tBAD_talk\t1\n33\t2\tartefact\tbad_move\n")
    assert read_eeg(path).spoiled == [(18, 22), (33, 35)]
    assert read_eeg(path, during=label).spoiled == [(8, 10), (13, 15)]
    cropped = read_eeg(path, crop="12,20")
    assert np.allclose(cropped.values, EEG[12 * RATE : 20 * RATE], atol=0.01)
    assert cropped.spoiled == [(6, 8)]
    assert cropped.warnings == ("2 s are marked bad in the file, and are left out",)


def test_an_ecg_keeps_its_times_and_loses_what_is_not_wanted(tmp_path):
    path = edf(tmp_path / "a.edf", {"ECG": ECG}, [*BLOCKS, (12, 3, "BAD_movement")])

    def missing_seconds(**options):
        values = read_ecg(path, **options).values[RATE // 2 :: RATE, 0]
        return len(values), np.flatnonzero(np.isnan(values)).tolist()

    assert missing_seconds() == (40, [12, 13, 14])
    assert missing_seconds(during="Eyes Closed") == (30, [2, 3, 4, *range(10, 20)])


def test_beats_are_cropped_by_their_times(tmp_path):
    (tmp_path / "a.txt").write_text("900\n1100\n" * 50)
    assert read_rr(tmp_path / "a.txt", crop="10.5,20.5").rr_ms.tolist() == [1100, 900] * 5


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"during": "task"}, InputError, "no 'task' .it has 'Eyes Open', 'Eyes Closed'"),
        ({"during": "eyes open", "crop": "11,19"}, InputError, "less than a second"),
        ({"crop": "50,"}, InputError, "starts at 50 s, and it lasts 40 s"),
        ({"crop": "20,10"}, ConfigError, "FROM,TO"),
        ({"crop": "0.6"}, ConfigError, "FROM,TO"),
    ],
)
def test_a_stretch_that_is_not_there_is_named(tmp_path, options, error, cause):
    with pytest.raises(error, match=cause):
        read_eeg(exported(tmp_path / "a.vhdr", BLOCKS), **options)


def test_a_sheets_row_chooses_a_stretch(tmp_path):
    options = row_options({"psysignal:during": "eyes closed", "psysignal:crop": "25-"})
    eeg = read_eeg(exported(tmp_path / "a.vhdr", BLOCKS), **options)
    assert np.allclose(eeg.values, EEG[30 * RATE :], atol=0.01)


@pytest.mark.parametrize("name", ["a-epo.fif", "a.csv"])
def test_epochs_are_joined_and_keep_their_labels(tmp_path, name):
    events = np.c_[np.arange(40) * RATE, np.zeros(40, int), 1 + np.arange(40) // 10 % 2]
    span = {"tmin": 0, "tmax": 1 - 1 / RATE, "baseline": None, "verbose": False}
    epochs = mne.Epochs(as_raw(), events, {"open": 1, "closed": 2}, **span)
    if name == "a.csv":
        epochs.to_data_frame().to_csv(tmp_path / name, index=False)
    else:
        epochs.save(tmp_path / name, verbose=False)
    whole = read_eeg(tmp_path / name)
    assert (whole.sampling_rate_hz, len(whole.values)) == (RATE, len(EEG))
    assert "its 40 epochs are joined" in whole.warnings[-1]
    assert np.allclose(read_eeg(tmp_path / name, during="closed").values, CLOSED, atol=0.01)


def test_erplabs_number_is_a_join(tmp_path):
    path = exported(tmp_path / "a.set", [(0, 0, "-99"), (12, 0, "-99")])
    assert read_eeg(path).warnings == ("its 2 pieces are joined, and a frame may span a join",)


@pytest.mark.parametrize(
    ("header", "channels", "warned"),
    [
        (["EEG001", "EEG002", "EEG003", "EEG004"], ("Fz", "T3"), False),
        (["EEG Fz-REF", "EEG T3-REF", "EEG 3", "EEG 4"], ("Fz", "T3"), False),
        (["O1", "O2", "C3", "C4"], ("O1", "O2", "C3", "C4"), True),
    ],
)
def test_channels_tsv_names_numbered_inputs(tmp_path, header, channels, warned):
    table = "name\ttype\nFz\tEEG\nT7\tEEG\nVEOG\tEOG\nHeart\tECG\n"
    (tmp_path / "sub-1_channels.tsv").write_text(table)
    eeg = read_eeg(exported(tmp_path / "sub-1_eeg.vhdr", names=header))
    assert (eeg.channels, any("not used" in text for text in eeg.warnings)) == (channels, warned)


def test_a_label_that_stands_twice_is_named_and_can_be_renamed(tmp_path):
    with warnings.catch_warnings(action="ignore"):  # MNE may say that they are not unique
        path = exported(tmp_path / "a.set", names=["F7", "Cz", "F7", "O1"])
    with pytest.raises(InputError, match=r"more than one channel is F7.*F7_2=NEW"):
        read_eeg(path)
    assert read_eeg(path, channel_names=["F7_2=FT7"]).channels == ("F7", "Cz", "FT7", "O1")


def test_a_cap_with_names_of_its_own_is_kept_whole_on_request(tmp_path):
    path = exported(tmp_path / "a.vhdr", names=["L1", "R1", "Z2", "O1"])
    assert "--kind eeg all" in read_eeg(path).warnings[0]
    assert read_eeg(path, kind="eeg").channels == ("L1", "R1", "Z2", "O1")


@pytest.mark.parametrize("name", ["a.set", "a_raw.fif"])
def test_a_file_with_only_an_ecg_is_one(tmp_path, name):
    raw = as_raw(names=["ECG", "GSR"], values=np.c_[ECG, ECG])
    (raw.export if name == "a.set" else raw.save)(tmp_path / name, verbose="error")
    facts = inspect_file(tmp_path / name, ReadOptions())
    assert (facts["kind"], facts["channels"]) == ("ecg", ["ECG"])


def test_a_librarys_chatter_does_not_reach_the_json(tmp_path):
    pytest.importorskip("mffpy")
    done = psysignal("inspect", makers.egi_mff(tmp_path, EEG[: 2 * RATE]), "--json")
    assert json.loads(done.stdout)["kind"] == "eeg"
