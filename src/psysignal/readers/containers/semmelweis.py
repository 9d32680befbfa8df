"""The Semmelweis EEG set has `data_ec` in µV in MATLAB files, with its rows named in `hdr`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from psysignal.errors import InputError
from psysignal.readers.containers.mat_tags import check_tags
from psysignal.signals.channels import eeg_names
from psysignal.signals.recordings import Sampled

SAMPLING_RATE_HZ = 256.0
STEPS = 64  # to a µV. Copies are rounded to this, and give the results of the originals.
_STORED, _USED = 7936, 7680  # samples: the authors' 30 s, and one more


def is_semmelweis(path: Path) -> bool:
    from scipy.io import whosmat

    try:
        return {"data_ec", "hdr"} <= {name for name, *_ in whosmat(str(path))}
    except Exception:  # another reader says what is wrong with it
        return False


def read_semmelweis(path: Path) -> Sampled:
    from scipy.io import loadmat

    check_tags(path)
    try:
        with path.open("rb") as stream:
            content = loadmat(stream, simplify_cells=True, variable_names=["data_ec", "hdr"])
    except MemoryError:
        raise
    except Exception as error:  # a cut file fails in SciPy in a dozen ways
        cause = f"cut off, damaged or not a MATLAB file up to v7 ({type(error).__name__})"
        raise InputError(path, cause) from None
    header, rows = content.get("hdr"), np.asarray(content.get("data_ec"))
    labels: Any = np.ravel(header.get("label", [])) if isinstance(header, dict) else []
    # The rate is not in the file, so no other layout can be trusted to have it.
    if rows.shape != (len(labels), _STORED) or rows.dtype.kind not in "fiu":
        raise InputError(
            path,
            f"not as Semmelweis has them: `data_ec` needs {_STORED:,} samples for each of "
            "`hdr.label`",
        )
    names = eeg_names([str(label) for label in labels])
    channels = tuple(filter(None, names))
    if not channels or len(set(channels)) < len(channels):
        raise InputError(path, "`hdr.label` must name EEG channels, each once")
    values = rows[[bool(name) for name in names], :_USED].T
    if not np.isfinite(values).all():
        raise InputError(path, "holds values that are not finite")
    rounded = np.round(STEPS * values.astype(np.float64)) / STEPS + 0.0  # without a -0
    return Sampled(rounded.astype(np.float32), channels, SAMPLING_RATE_HZ)
