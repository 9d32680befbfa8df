"""The samples and events of a recording that MNE has opened are taken from it here."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from psysignal.readers.base.options import EEG
from psysignal.readers.base.source import EPOCH_JOIN, Event, Source, marker_events
from psysignal.readers.channels.as_ecg import as_ecg
from psysignal.readers.channels.as_eeg import as_eeg
from psysignal.readers.channels.channel_choice import Offered, choose
from psysignal.readers.containers import edf
from psysignal.signals.recordings import Sampled

_BLOCK_SAMPLES = 2**24


def offered_by(raw: Any) -> Offered:
    """Describe the channels as the file has them.

    MNE says `eeg` or `misc` where a file states no type, and numbers a label that stands twice.
    """
    types = ["" if kind in (EEG, "misc") else kind for kind in raw.get_channel_types()]
    stems = {name: re.sub(r"-\d+$", "", name) for name in raw.ch_names}
    labels = {
        name: stem if {f"{stem}-0", f"{stem}-1"} <= stems.keys() else name
        for name, stem in stems.items()
    }
    return Offered(list(labels.values()), types, bad=[labels[name] for name in raw.info["bads"]])


def samples_of(
    source: Source, raw: Any, picks: Sequence[int], scales: np.ndarray | float
) -> np.ndarray:
    """Return samples x channels, read in blocks since MNE holds them at twice the size."""
    edf.check_samples(source.path, raw.n_times * len(picks))
    step = _BLOCK_SAMPLES // len(picks)
    values = np.empty((raw.n_times, len(picks)), np.float32)
    for start in range(0, raw.n_times, step):
        block = raw.get_data(picks, start, min(start + step, raw.n_times), verbose="error")
        np.multiply(block.T, scales, out=values[start : start + step])
    return values


def annotation_events(raw: Any) -> list[Event]:
    notes = raw.annotations
    # EEGLAB's numbers come as 11.0.
    labels = [re.sub(r"^Comment/|(?<=\d)\.0$", "", label) for label in notes.description]
    onsets = notes.onset - raw.first_time
    return list(map(Event, labels, onsets.tolist(), notes.duration.tolist()))


def trigger_events(channel: str, codes: np.ndarray, rate: float) -> list[Event]:
    """Read a trigger channel, without the bits that are always set or that tell BioSemi's state."""
    codes = np.nan_to_num(codes).round().astype(np.int64) & 0xFFFF
    codes &= ~np.bitwise_and.reduce(codes & 0xFF00)
    if (is_idle := codes == np.median(codes)).mean() > 0.9:  # a port may rest at 255
        codes[is_idle] = 0
    return marker_events(codes, rate, f"{channel}/")


def _joined_epochs(source: Source, epochs: Any) -> Any:
    """Return MNE's epochs end to end as a raw recording, with each one's label as a stretch."""
    import mne

    values, labels = epochs.get_data(), {code: name for name, code in epochs.event_id.items()}
    length_s = values.shape[2] / epochs.info["sfreq"]
    source.epoch_start_s = float(epochs.tmin)
    for number, code in enumerate(epochs.events[:, 2]):
        source.events.append(Event(labels[code], number * length_s, length_s))
        source.events += [Event(EPOCH_JOIN, number * length_s)] if number else []
    return mne.io.RawArray(np.hstack(values), epochs.info, verbose="error")


def read_raw(source: Source, kind: str, raw: Any, offered: Offered | None = None) -> Sampled:
    """Read what MNE has opened, whether it is continuous or in epochs."""
    import mne

    raw = _joined_epochs(source, raw) if isinstance(raw, mne.BaseEpochs) else raw
    chosen = choose(source, kind, offered or offered_by(raw))
    values, rate = samples_of(source, raw, chosen.picks, 1e6), raw.info["sfreq"]
    source.events += annotation_events(raw)
    if triggers := [n for n, stated in enumerate(raw.get_channel_types()) if stated == "stim"]:
        for place, codes in zip(triggers, samples_of(source, raw, triggers, 1).T, strict=True):
            source.events += trigger_events(raw.ch_names[place], codes, rate)
    if kind == EEG:
        return as_eeg(source, values, chosen, rate, ["µV"] * len(chosen.picks))
    return as_ecg(source, values, chosen.names, rate, [1.0] * len(chosen.picks))
