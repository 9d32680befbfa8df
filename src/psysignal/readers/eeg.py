"""An EEG is read through this module. No name or date from a header gets further."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.readers.base.options import EEG, ReadOptions
from psysignal.readers.identification import find
from psysignal.signals.recordings import Sampled


def read_eeg(path: Path | str, **options: Any) -> Sampled:
    """Read the EEG channels in µV, under their 10-20 names where they have any.

    Parameters
    ----------
    path : str or Path
        The file. Its format is known by its content.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    Sampled
        Samples x channels.

    Examples
    --------
    >>> from psysignal import simulate_eeg
    >>> values = simulate_eeg(256, 2, 128, 0, np.random.default_rng(0))
    >>> np.savetxt("rest.csv", values, delimiter=",", header="O1,T7", comments="")
    >>> read_eeg("rest.csv", sampling_rate_hz=128).channels
    ('O1', 'T3')
    """
    recording = find(path, ReadOptions(**options), EEG).read()
    assert isinstance(recording, Sampled)
    return recording
