"""EEGLAB sets of any MATLAB version, continuous or in epochs."""

from __future__ import annotations

from typing import Any

from psysignal.readers.base.options import ECG, EEG
from psysignal.readers.base.source import Format, Source
from psysignal.readers.channels.channel_choice import kind_of
from psysignal.readers.channels.mne_raw import offered_by, read_raw
from psysignal.readers.containers.mat_tags import check_tags
from psysignal.signals.recordings import Sampled


def _opened(source: Source) -> Any:
    import mne

    check_tags(source.path)
    try:
        return mne.io.read_raw_eeglab(source.path, verbose="error")
    except TypeError as error:
        if "trials" not in str(error):
            raise
    try:
        return mne.read_epochs_eeglab(source.path, verbose="error")
    except (ValueError, TypeError, AttributeError, IndexError, KeyError):
        raise source.refusal("an epoched EEGLAB set whose epochs cannot be joined") from None


def recognise(source: Source) -> str | None:
    if source.suffix != ".set":
        return None
    return kind_of(source, offered_by(source.once(_opened))) or EEG


def read(source: Source, kind: str) -> Sampled:
    return read_raw(source, kind, source.once(_opened))


FORMAT = Format("EEGLAB", (EEG, ECG), recognise, read)
