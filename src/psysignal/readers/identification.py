"""A file's format and signal are identified here, once."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

from psysignal.errors import InputError, PsysignalError
from psysignal.readers import stretches
from psysignal.readers.base.companions import main_file
from psysignal.readers.base.options import ACTIVITY, ECG, EEG, RR, ReadOptions, as_options
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import check_file
from psysignal.readers.containers import edf
from psysignal.readers.formats.registry import FORMATS
from psysignal.signals.recordings import Recording

_NOUNS = {RR: "heartbeat intervals", EEG: "an EEG", ECG: "an ECG", ACTIVITY: "wrist activity"}
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


@dataclass(frozen=True)
class Finding:
    format: Format
    kind: str
    source: Source

    @property
    def options(self) -> ReadOptions:
        """Return the options with which another process need not identify the file again."""
        return self.source.options.updated(found=(self.format.name, self.kind))

    def read(self) -> Recording:
        self.source.events.clear()
        with _as_input_error(self.source.path, f"as {self.format.name}"):
            recording = self.format.read(self.source, self.kind)
        recording = stretches.select(self.source, self.kind, recording)
        distinct = dict.fromkeys([*recording.warnings, *self.source.warnings])
        return replace(recording, warnings=tuple(distinct))


def find(
    path: Path | str, options: ReadOptions | float | None = None, expected: str | None = None
) -> Finding:
    """Identify a file. `expected` is the signal that the caller needs, if it may hold several."""
    options = as_options(options)
    with _as_input_error(Path(path), "at all"):
        source = Source(main_file(Path(path)), options)
        check_file(source.path, edf.MAX_SIGNAL_BYTES)
        file_format, kind = _recognised(source)
    if expected and options.kind not in (None, expected):
        raise source.refusal(f"--kind is {options.kind}, and {_NOUNS[expected]} is needed here")
    wanted = expected or options.kind or kind
    if wanted not in file_format.kinds:
        raise source.refusal(f"holds {_NOUNS[kind]} ({file_format.name}), not {_NOUNS[wanted]}")
    return Finding(file_format, wanted, source)


def identify(path: Path, sampling_rate_hz: float | None = None) -> str:
    """Return the signal that a file holds: `rr`, `eeg`, `ecg` or `activity`."""
    return find(path, sampling_rate_hz).kind


def _recognised(source: Source) -> tuple[Format, str]:
    if source.options.found:
        name, known = source.options.found
        return next(candidate for candidate in FORMATS if candidate.name == name), known
    for candidate in FORMATS:
        with _as_input_error(source.path, f"as {candidate.name}"):
            if kind := candidate.recognise(source):
                break
    header = _PARTS.get(source.suffix)
    if (
        header
        and candidate is FORMATS[-1]
        and (source.suffix != ".eeg" or source.path.with_suffix(header).exists())
    ):
        raise source.refusal(f"is only part of a recording; give its {header} file")
    assert kind  # the last format takes whatever is left
    return candidate, kind


@contextmanager
def _as_input_error(path: Path, how: str) -> Iterator[None]:
    """Libraries fail on damaged files in every way, and one file must not end a batch.

    Their messages may quote a header with a patient's name, so only the kind of error is shown.
    What they print is dropped, since it would spoil a command's JSON or CSV.
    """
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    except PsysignalError:
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else error
        raise InputError(path, f"a file that it refers to is missing ({missing})") from None
    except MemoryError:
        raise InputError(path, "does not fit in memory, or its header is damaged") from None
    except NotImplementedError as error:
        raise InputError(path, f"cannot be read {how}: this kind of it is not supported") from error
    except Exception as error:
        cause = f"cannot be read {how} ({type(error).__name__})"
        raise InputError(
            path, f"{cause}; it may be cut off, or of a kind that is not supported"
        ) from error
