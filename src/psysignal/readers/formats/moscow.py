"""The .eea files of the Moscow EEG set are a format for users' files too."""

from __future__ import annotations

from psysignal.readers.base.options import EEG
from psysignal.readers.base.source import Format, Source
from psysignal.readers.channels.as_eeg import as_eeg
from psysignal.readers.channels.channel_choice import Offered, choose
from psysignal.readers.containers.eea import read_eea
from psysignal.signals.recordings import Sampled


def recognise(source: Source) -> str | None:
    return EEG if source.suffix == ".eea" else None


def read(source: Source, kind: str) -> Sampled:
    whole = read_eea(source.path)
    chosen = choose(source, kind, Offered(whole.channels))
    values = whole.values[:, chosen.picks]
    return as_eeg(source, values, chosen, whole.sampling_rate_hz, ["µV"] * len(chosen.picks))


FORMAT = Format("Moscow EEA", (EEG,), recognise, read)
