"""The chosen channels of any format become an EEG in µV here."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psysignal.errors import some_of
from psysignal.readers.base import units
from psysignal.readers.base.source import Source
from psysignal.readers.channels.caps import at_ten_twenty
from psysignal.readers.channels.channel_choice import Chosen
from psysignal.signals.recordings import Sampled

SUFFIXES = (".vhdr", ".set", ".fif", ".fif.gz", ".eea", ".mat")
_RATES_HZ = (20, 100_000)
_SCALES = {1.0: "µV", 1e3: "mV", 1e6: "V"}
# The SD of a scalp channel in µV: the least, a usual one, and what only a fault reaches.
_LEAST_UV, _USUAL_UV, _MOST_UV = 0.3, 20, 1e5
_JUDGED_SAMPLES = 2**14


def as_eeg(
    source: Source, values: np.ndarray, chosen: Chosen, rate: float, stated: Sequence[str]
) -> Sampled:
    """Check the chosen channels, which are in the `stated` units, and return the EEG."""
    if not _RATES_HZ[0] <= rate <= _RATES_HZ[1]:
        raise source.refusal(f"a rate of {rate:.4g} Hz is not that of a raw EEG")
    if len(values) < 2:
        raise source.refusal("too short: it holds no samples")
    if not np.isfinite(values).all():
        bad = np.array(chosen.names)[~np.isfinite(values).all(axis=0)].tolist()
        raise source.refusal(
            f"missing or infinite values in {', '.join(bad)}; name the others with --channels"
        )
    stated = [in_file or other for in_file, other in zip(stated, chosen.units, strict=True)]
    if ((scales := _microvolts(source, values, chosen.names, stated)) != 1).any():
        values *= scales.astype(np.float32)
    values, names = _without_repeats(source, values, chosen.names)
    bad_names = [name for name in names if name in chosen.bad]
    if source.options.montage:
        mapped = at_ten_twenty(source, names)
        values = values[:, [names.index(electrode) for electrode in mapped]]
        names, bad_names = (
            list(mapped.values()),
            [mapped[name] for name in bad_names if name in mapped],
        )
    return Sampled(values, tuple(names), float(rate), bad=tuple(bad_names))


def _microvolts(
    source: Source, values: np.ndarray, names: list[str], stated: list[str]
) -> np.ndarray:
    if asked := source.options.microvolts:
        source.taken.append(f"unit {source.options.unit}, from --unit")
        return np.full(len(names), asked)
    scales = np.array([units.microvolts(unit) or np.nan for unit in stated])
    spread = values[:_JUDGED_SAMPLES].std(axis=0, dtype=np.float64)
    blank, moving = np.isnan(scales), spread > 0
    if blank.all():
        typical = np.median(spread[moving]) if moving.any() else _USUAL_UV
        scale = next((size for size in _SCALES if typical * size >= _LEAST_UV), 1e6)
        guess = f"it states no unit; by their size its values are taken as {_SCALES[scale]}"
        (source.taken if scale == 1 else source.warnings).append(f"{guess} (--unit decides)")
        return np.full(len(names), scale)
    known = sorted({unit for unit in stated if units.microvolts(unit)})
    source.taken.append(f"unit {' and '.join(known)}, as the file states")
    typical = np.median((spread * scales)[~blank & moving]) if (~blank & moving).any() else 0
    if blank.any():
        choices = np.array(list(_SCALES))
        apart = np.abs(np.log((spread[:, None] * choices + 1e-30) / (typical or _USUAL_UV)))
        scales[blank] = np.where(moving, choices[apart.argmin(axis=1)], np.nanmedian(scales))[blank]
        source.warnings.append(
            f"no unit is stated for {some_of(np.array(names)[blank].tolist())}; they are given the "
            "one that makes them like the other channels (--unit decides)"
        )
    if typical > _MOST_UV:
        source.warnings.append("it states no unit that fits an EEG; its values are taken as µV")
        return np.ones(len(names)) if (scales > 1).all() else scales / 1e6
    if typical and not _LEAST_UV / 10 < typical < _MOST_UV / 10:
        source.warnings.append(
            f"in its stated unit the channels' SD is {typical:.2g} µV, unlike an EEG; check --unit"
        )
    return scales


def _without_repeats(
    source: Source, values: np.ndarray, names: list[str]
) -> tuple[np.ndarray, list[str]]:
    firsts = [names.index(name) for name in names]
    repeats = [index for index, first in enumerate(firsts) if first != index]
    if not repeats:
        return values, names
    if unlike := [
        names[n] for n in repeats if not np.array_equal(values[:, n], values[:, firsts[n]])
    ]:
        raise source.refusal(
            f"more than one channel is {', '.join(dict.fromkeys(unlike))}; pick by label with "
            f"--channels, or rename the second with --channel-names {unlike[0]}_2=NEW"
        )
    source.leave_out("the exact repeat of", [names[index] for index in repeats])
    return np.delete(values, repeats, axis=1), list(dict.fromkeys(names))
