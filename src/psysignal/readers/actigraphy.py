"""Wrist activity is read through this module."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from psysignal.readers.base.options import ACTIVITY, ReadOptions
from psysignal.readers.identification import find
from psysignal.signals.recordings import Epochs


def read_activity(path: Path | str, **options: Any) -> Epochs:
    """Read epochs of wrist activity from any format that holds them.

    Parameters
    ----------
    path : str or Path
        The file. Its format is known by its content.
    **options
        The fields of `ReadOptions`.

    Returns
    -------
    Sampled
        One channel, `counts` (a minute) or `mg`, with NaN where the file has none. It also has
        `epoch_s`, and in `clock_s` each epoch's seconds from the first midnight.

    Examples
    --------
    >>> _ = Path("wrist.csv").write_text("time,counts\\n9:00:00,5\\n9:00:30,0\\n9:01:00,20\\n")
    >>> read_activity("wrist.csv").values.ravel().tolist()
    [10.0, 0.0, 40.0]
    """
    epochs = find(path, ReadOptions(**options), ACTIVITY).read()
    assert isinstance(epochs, Epochs)
    return epochs
