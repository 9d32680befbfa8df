"""An ECG is read through this module."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from psysignal.readers.base.options import ECG, ReadOptions
from psysignal.readers.identification import find
from psysignal.signals.recordings import Sampled


def read_ecg(
    path: Path | str,
    sampling_rate_hz: float | None = None,
    leads: Sequence[str] = (),
    **options: Any,
) -> Sampled:
    """Read the leads of an ECG, with NaN for lost samples.

    Parameters
    ----------
    path : str or Path
        The file. Its format is known by its content.
    sampling_rate_hz : float, optional
        For a file that states none. A rate is never assumed.
    leads : sequence of str
        Those to read; by default all.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    Sampled
        Samples x leads.

    Examples
    --------
    >>> from psysignal import simulate_ecg
    >>> np.savetxt("strap.csv", simulate_ecg(10, 130, np.random.default_rng(0))[0])
    >>> read_ecg("strap.csv", 130).duration_s
    10.0
    """
    options = options | {"channels": leads} if leads else options
    recording = find(path, ReadOptions(sampling_rate_hz, **options), ECG).read()
    assert isinstance(recording, Sampled)
    return recording
