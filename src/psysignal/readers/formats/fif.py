"""MNE's own FIF files, whose channel types are always stated."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

from psysignal.readers.base.options import ECG, EEG
from psysignal.readers.base.source import Format, Source
from psysignal.readers.channels.channel_choice import Offered, kind_of
from psysignal.readers.channels.mne_raw import offered_by, read_raw
from psysignal.signals.channels import eeg_names, is_other_signal
from psysignal.signals.recordings import Sampled


def _opened(source: Source) -> Any:
    import mne

    for reader in (mne.io.read_raw_fif, mne.read_epochs):
        with suppress(ValueError):
            return reader(source.path, verbose="error")
    raise source.refusal("cut off, or a FIF file with neither raw data nor epochs, as of averages")


def _offered(raw: Any) -> Offered:
    """Converters type every channel as EEG, so that type counts only where no name tells."""
    offered = offered_by(raw)
    if any(eeg_names(raw.ch_names)) or all(map(is_other_signal, raw.ch_names)):
        return offered
    return replace(offered, types=raw.get_channel_types())


def recognise(source: Source) -> str | None:
    if not source.path.name.lower().endswith((".fif", ".fif.gz")):
        return None
    return kind_of(source, _offered(source.once(_opened))) or EEG


def read(source: Source, kind: str) -> Sampled:
    raw = source.once(_opened)
    return read_raw(source, kind, raw, _offered(raw) if kind == EEG else None)


FORMAT = Format("FIF", (EEG, ECG), recognise, read)
