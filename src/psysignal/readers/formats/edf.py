"""An EDF or BDF file may hold an EEG, an ECG or both."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from psysignal.readers.base import units
from psysignal.readers.base.options import ECG, EEG
from psysignal.readers.base.source import Event, Format, Source
from psysignal.readers.channels.as_ecg import as_ecg, at_fastest_rate
from psysignal.readers.channels.as_eeg import as_eeg
from psysignal.readers.channels.channel_choice import Chosen, Offered, choose, kind_of
from psysignal.readers.channels.mne_raw import annotation_events, samples_of, trigger_events
from psysignal.readers.containers import edf
from psysignal.signals.recordings import Sampled

_TRIGGER = re.compile(r"(?i)status|trig(ger)?s?|stim?( ?\d+)?|(event|marker)s?")
_SIGNATURE = rb"\xffBIOSEMI|0 {7}[^\n]{160}(\d\d\D\d\d\D\d\d){2}"


def _header(source: Source) -> edf.EdfHeader:
    header = edf.read_header(source.path)
    if not _signals(header) or not header.record_s > 0:
        raise source.refusal("holds only annotations or events, and no signal")
    return header


def _signals(header: edf.EdfHeader) -> list[int]:
    return [n for n, label in enumerate(header.labels) if "DF Annotations" not in label]


def _offered(header: edf.EdfHeader) -> Offered:
    return Offered([header.labels[n] for n in _signals(header)])


def recognise(source: Source) -> str | None:
    if source.suffix not in edf.SUFFIXES and not re.match(_SIGNATURE, source.start, re.S):
        return None
    offered = _offered(source.once(_header))
    return kind_of(source, offered) or (ECG if len(offered.labels) == 1 else EEG)


def read(source: Source, kind: str) -> Sampled:
    header = source.once(_header)
    offered, gaps = _offered(header), edf.has_gaps(source.path, header)
    if gaps and (kind == ECG or source.options.during):
        raise source.refusal("discontinuous EDF+: intervals across its gaps would be wrong")
    if gaps:
        source.warnings.append(
            "discontinuous EDF+: its gaps are closed up, and a frame may span one"
        )
    for place in (n for n, label in enumerate(offered.labels) if _TRIGGER.fullmatch(label)):
        signal = edf.open_edf(source.path, header).signals[place]
        codes = signal.digital if header.is_bdf else signal.data
        source.events += trigger_events(signal.label, codes, signal.sampling_frequency)
    if kind == EEG:
        return _read_eeg(source, header, choose(source, kind, offered))
    alone = len(offered.labels) == 1 or bool(source.options.kind)
    chosen = choose(source, kind, replace(offered, likely=[alone] * len(offered.labels)))
    opened = edf.open_edf(source.path, header)
    signals = [opened.signals[pick] for pick in chosen.picks]
    rates = [signal.sampling_frequency for signal in signals]
    edf.check_samples(source.path, int(max(rates) * opened.duration) * len(signals))
    try:
        source.events += [Event(text, at, length or 0) for at, length, text in opened.annotations]
    except (ValueError, IndexError):
        source.warnings.append("its annotations cannot be read, so none of them is used")
    # Gain does not matter here, and the digital values take a quarter of the memory.
    values = at_fastest_rate([signal.digital for signal in signals], rates)
    return as_ecg(source, values, chosen.names, max(rates), list(map(_microvolts, signals)))


def _microvolts(signal: Any) -> float | None:
    """Return the size of one digital step in µV, if the unit is a voltage."""
    unit, steps = (
        units.microvolts(signal.physical_dimension),
        signal.digital_max - signal.digital_min,
    )
    return unit * (signal.physical_max - signal.physical_min) / steps if unit and steps else None


def _read_eeg(source: Source, header: edf.EdfHeader, chosen: Chosen) -> Sampled:
    import mne

    places = [_signals(header)[pick] for pick in chosen.picks]
    # Left in, a faster signal such as an ECG would set the rate of the whole file.
    labels = {header.labels[place] for place in places}
    reader = mne.io.read_raw_bdf if header.is_bdf else mne.io.read_raw_edf
    settings = {"include": list(labels), "stim_channel": None, "encoding": "latin1"}
    if source.suffix == edf.SUFFIXES[header.is_bdf]:
        raw = reader(source.path, **settings, verbose="error")
    else:  # MNE goes by a file's name
        with source.path.open("rb") as stream:
            raw = reader(stream, **settings, preload=True, verbose="error")
    opened = [n for n, label in enumerate(header.labels) if label in labels]
    picks = [opened.index(place) for place in places]
    # MNE takes a unit that it does not know for volts, so its scaling is undone.
    applied = np.asarray(raw._raw_extras[0]["units"])[picks]
    values = samples_of(source, raw, picks, np.round(1 / applied))
    if len({header.samples[place] for place in places}) > 1:
        source.warnings.append(
            f"its channels differ in rate; all are at {raw.info['sfreq']:g} Hz now"
        )
    source.events += annotation_events(raw)
    return as_eeg(source, values, chosen, raw.info["sfreq"], [header.units[n] for n in places])


FORMAT = Format("EDF or BDF", (EEG, ECG), recognise, read)
