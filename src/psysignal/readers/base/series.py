"""Every format of heartbeat intervals shares these limits and this last check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psysignal.readers.base.source import Source
from psysignal.readers.base.text import MB
from psysignal.signals.recordings import NORMAL, NOT_NORMAL, RRSeries

# A week is under a million beats.
MAX_BEATS = 5_000_000
MAX_BYTES = 300 * MB
ANNOTATION_SUFFIXES = (".atr", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".ecg", ".ann", ".ari")
# The median interval of any living person, from 240 down to 24 beats a minute.
MEDIAN_MS = (250, 2500)
BEAT_LABELS = list("NLRBAaJSVrFejnE/fQ?")


def check_count(source: Source, count: int) -> None:
    if count > MAX_BEATS:
        raise source.refusal(f"has more lines or values than the limit of {MAX_BEATS:,} beats")


def as_series(source: Source, rr_ms: np.ndarray, time_s: np.ndarray | None = None) -> RRSeries:
    """Return the intervals as a series, unless they cannot be a human heart's."""
    if len(rr_ms) < 2:
        raise source.refusal("too short: it holds fewer than 2 intervals")
    if not (np.isfinite(rr_ms) & (rr_ms >= 0)).all():
        raise source.refusal("holds intervals that are negative or no number")
    if not MEDIAN_MS[0] <= (median := np.median(rr_ms)) <= MEDIAN_MS[1]:
        cause = f"a median of {median:g} ms is no human heartbeat interval"
        if not (source.options.interval_ms and source.options.kind):
            raise source.refusal(f"{cause}; check --unit, and to read it as it is add --kind rr")
        source.warnings.append(cause)
    decades = np.abs(np.log10((rr_ms / (median or 1)).clip(1e-9)))
    apart = rr_ms[np.abs(decades - 3) < 0.15]
    if (count := len(apart)) >= max(10, len(rr_ms) / 50) and np.ptp(apart):  # not a placeholder
        source.doubt(
            f"{count:,} of its values are a thousand times off the others, as in another unit",
            "bring them to one unit, or read them as they are with --kind rr",
        )
    return RRSeries(rr_ms, time_s)


def with_gaps(series: RRSeries, gaps_s: np.ndarray) -> RRSeries:
    """Give a series stamps that show the lost time before each beat."""
    if series.time_s is not None or not gaps_s[1:].any():
        return series
    times = np.cumsum(series.rr_ms / 1000 + gaps_s)
    return replace(series, time_s=np.round(times - times[0], 6))


def with_marks(source: Source, series: RRSeries, marks: np.ndarray, by: str) -> RRSeries:
    count = int((marks == NOT_NORMAL).sum())
    source.warnings.append(
        f"{count:,} of {len(marks):,} intervals are marked as not normal by {by}; measures leave "
        "them out, and models clean in their own way"
    )
    return replace(series, marks=marks.astype(np.int8))


def label_marks(labels: Sequence[str]) -> np.ndarray:
    """Mark each interval by the WFDB labels of the two beats around it."""
    normal = np.isin(labels, list("NLRB"))
    return np.where(normal[1:] & normal[:-1], NORMAL, NOT_NORMAL)
