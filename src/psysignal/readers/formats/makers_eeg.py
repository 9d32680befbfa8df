"""The makers' own formats of EEG, which MNE opens."""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from psysignal.readers.base.options import ECG, EEG
from psysignal.readers.base.source import Format, Source
from psysignal.readers.channels.channel_choice import kind_of
from psysignal.readers.channels.mne_raw import offered_by, read_raw
from psysignal.signals.recordings import Sampled


@dataclass(frozen=True, eq=False)
class Maker:
    """A file is known by how it `starts`, by how its `path` ends, or by both."""

    name: str
    reader: str
    starts: bytes = b""
    path: str = ""
    beside: tuple[str, ...] = ()  # the suffixes of a file that must be there
    library: str = ""
    settings: dict[str, Any] = field(default_factory=dict)

    def recognise(self, source: Source) -> str | None:
        if not (
            re.match(self.starts, source.start, re.S)
            and re.search(f"(?i){self.path}$", source.path.absolute().as_posix())
            and (
                not self.beside or any(source.path.with_suffix(one).exists() for one in self.beside)
            )
        ):
            return None
        return kind_of(source, offered_by(source.once(self.open))) or EEG

    def open(self, source: Source) -> Any:
        import mne

        if self.library and not find_spec(self.library):
            raise source.refusal(
                f"is {self.name}, which needs the extra `makers`: pip install {self.library}"
            )
        path = source.path.absolute()
        path = path.parent if self.reader == "egi" and path.suffix == ".bin" else path
        reader = partial(getattr(mne.io, f"read_raw_{self.reader}"), path, verbose="error")
        try:
            return reader(**self.settings)
        except RuntimeError:
            if self.reader != "cnt":
                raise
            return reader(data_format=_neuroscan_integers(source), recompute_n_samples=True)

    def read(self, source: Source, kind: str) -> Sampled:
        return read_raw(source, kind, source.once(self.open))


def _neuroscan_integers(source: Source) -> str:
    """Tell 16 from 32 bits where the header's count of samples does not, as is usual.

    The upper half of a 32-bit sample seldom changes, while in 16 bits both halves are channels.
    """
    (n_channels,) = struct.unpack_from("<H", source.start, 370)
    (events_at,) = struct.unpack_from("<I", source.start, 886)
    if events_at > source.path.stat().st_size:
        raise source.refusal("is Neuroscan, and cut off before its table of events")
    samples_at = 900 + 75 * n_channels
    frames = min((events_at - samples_at) // (4 * n_channels), 20_000)
    halves = np.fromfile(source.path, "<i2", frames * n_channels * 2, offset=samples_at)
    steps = np.abs(np.diff(halves.reshape(frames, n_channels, 2).astype(float), axis=0))
    lower, upper = np.minimum(steps, 100).mean(axis=(0, 1))
    return "int32" if upper < 0.15 * lower else "int16"


_MAKERS = (
    Maker("Nihon Kohden", "nihon", rb"(EEG|QI|DAE)-\d{3,4}[A-Z ]* V\d\d\.\d\d", r"\.eeg"),
    Maker("Neuroscan", "cnt", rb"Version \d\.\d\0", r"\.cnt"),
    Maker("ANT Neuro", "ant", rb"(RIFF.{4}|RF64.{8})CNT ", library="antio"),
    Maker("EGI", "egi", rb"\0\0\0[\x02-\x07]", r"\.(raw|egi)"),
    Maker("EGI MFF", "egi", path=r"\.mff/signal1\.bin", library="mffpy"),
    Maker("Persyst", "persyst", path=r"\.lay"),
    Maker("Nicolet", "nicolet", path=r"\.data", beside=(".head",), settings={"ch_type": EEG}),
    Maker("GDF", "gdf", rb"GDF \d\.\d"),
    Maker("Curry 8", "curry", path=r"\.cdt(\.dp[ao])?", library="curryreader"),
    Maker("Curry 7", "curry", path=r"\.da[tp]", beside=(".dap",), library="curryreader"),
)

FORMATS = tuple(Format(one.name, (EEG, ECG), one.recognise, one.read) for one in _MAKERS)
