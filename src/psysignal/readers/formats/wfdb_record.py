"""A WFDB record is known by its header."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from psysignal.readers.base import units
from psysignal.readers.base.options import ECG, EEG, KINDS, RR
from psysignal.readers.base.series import ANNOTATION_SUFFIXES
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import MB
from psysignal.readers.channels.as_ecg import as_ecg, at_fastest_rate
from psysignal.readers.channels.as_eeg import as_eeg
from psysignal.readers.channels.channel_choice import Offered, choose, kind_of
from psysignal.readers.containers import edf
from psysignal.readers.formats.wfdb_beats import read_annotations
from psysignal.signals.channels import is_ecg_lead
from psysignal.signals.recordings import Recording

_BLOCK_SAMPLES = 2**25


def _fields(source: Source) -> list[list[str]]:
    lines = [line.split() for line in source.read_text(5 * MB).split("\n")]
    lines = [line for line in lines if line and not line[0].startswith("#")]
    if not lines or len(lines[0]) < 2 or not lines[0][1].isdecimal():
        raise source.refusal("cut off, or not a WFDB header")
    return lines


@contextmanager
def _record_name(source: Source) -> Iterator[str]:
    """Yield an absolute name of the record, which wfdb never takes for an address.

    Links stay as they are, since git-annex keeps each file in a folder of its own. A header that
    wfdb would refuse for its name or date is copied without them.
    """
    (name, *numbers), *signals = source.once(_fields)
    path, files = source.path.absolute(), {line[0] for line in signals} - {"~"}
    plain = len(numbers) <= 3 and re.fullmatch(r"[\w-]+", name) and source.start.isascii()
    beside = all(
        re.fullmatch(r"[\w-]+\.\w+", file) and path.with_name(file).is_file() for file in files
    )
    # After a slash, the name counts segments, and the lines name their headers.
    if "/" in name or (
        plain and beside and len(signals) >= int(numbers[0]) and path.suffix == ".hea"
    ):
        yield str(path.with_suffix(""))
        return
    if len(signals) < int(numbers[0]):
        raise source.refusal(f"cut off: it describes {len(signals)} of {numbers[0]} signals")
    folders = (path.parent, path.resolve().parent)
    with tempfile.TemporaryDirectory() as scratch:
        links = {file: f"signal{number}.dat" for number, file in enumerate(sorted(files))}
        for file, link in links.items():
            if not (located := [folder / file for folder in folders if (folder / file).is_file()]):
                raise source.refusal(f"its signal file {file} is missing")
            try:
                Path(scratch, link).symlink_to(located[0])
            except OSError:  # on Windows, links need a privilege
                shutil.copyfile(located[0], Path(scratch, link))
        lines = [
            ["record", *numbers[:3]],
            *([links.get(signal[0], "~"), *signal[1:]] for signal in signals),
        ]
        text = "".join(" ".join(line) + "\n" for line in lines).replace("µ", "u")
        Path(scratch, "record.hea").write_text(text, encoding="ascii", errors="replace")
        yield str(Path(scratch, "record"))


def _header(source: Source) -> Any:
    import wfdb

    with _record_name(source) as name:
        header = wfdb.rdheader(name, rd_segments=True)
    # The first segment is the layout, or one that is like all the others.
    return header, next(filter(None, header.segments)) if hasattr(header, "segments") else header


def _offered(source: Source) -> Offered:
    layout = source.once(_header)[1]
    labels = [label or f"lead_{n + 1}" for n, label in enumerate(layout.sig_name)]
    return Offered(labels, likely=[bool(units.microvolts(unit or "")) for unit in layout.units])


def recognise(source: Source) -> str | None:
    if source.suffix != ".hea":
        return None
    if not int(source.once(_fields)[0][1]):
        return RR
    offered = _offered(source)
    has_lead = any(map(is_ecg_lead, offered.labels)) and not source.options.channels
    return ECG if has_lead else kind_of(source, offered) or ECG


def read(source: Source, kind: str) -> Recording:
    if kind == RR:
        return _read_beats(source)
    if not int(source.once(_fields)[0][1]):
        raise source.refusal("has beat annotations at most, and no signal")
    header, layout = source.once(_header)
    chosen = choose(source, kind, _offered(source))
    per_frame = [layout.samps_per_frame[pick] or 1 for pick in chosen.picks]
    edf.check_samples(source.path, (header.sig_len or 0) * max(per_frame) * len(per_frame))
    values, rate = (
        _samples(source, header.sig_len, chosen.picks, per_frame),
        header.fs * max(per_frame),
    )
    source.taken.append(
        f"{rate:g} Hz: {max(per_frame)} to a frame, at {header.fs:g} frames a second"
    )
    stated = [layout.units[pick] or "" for pick in chosen.picks]
    if kind == EEG:
        return as_eeg(source, values, chosen, rate, stated)
    return as_ecg(source, values, chosen.names, rate, list(map(units.microvolts, stated)))


def _samples(
    source: Source, frames: int | None, picks: list[int], per_frame: list[int]
) -> np.ndarray:
    """Read the samples in blocks, since wfdb holds several copies of what it reads."""
    import wfdb

    most, blocks = max(per_frame), []
    step = _BLOCK_SAMPLES // (most * len(picks))
    with _record_name(source) as name:
        for start in range(0, frames or 1, step):
            stop = min(start + step, frames) if frames else None
            record = wfdb.rdrecord(name, start, stop, picks, smooth_frames=most == 1, return_res=32)
            if most == 1:
                blocks.append(record.p_signal)
            else:
                blocks.append(at_fastest_rate(record.e_p_signal, per_frame))
    return np.asarray(np.concatenate(blocks) if len(blocks) > 1 else blocks[0], np.float32)


def _read_beats(source: Source) -> Recording:
    beside = [source.path.with_suffix(suffix) for suffix in ANNOTATION_SUFFIXES]
    if not (present := [path for path in beside if path.is_file()]):
        raise source.refusal("has no signal to read here, and no beat annotations lie beside it")
    others = [path.name for path in present[1:]]
    source.leave_out("annotations", others, "give that file to read it")
    return read_annotations(source, present[0])


FORMAT = Format("WFDB record", KINDS, recognise, read)
