"""The faults that cleaning finds in one recording, and the warnings on them."""

from __future__ import annotations

from typing import TypedDict

NOISY_SHARE = 0.05
SPOILED_SHARE = 0.25


class Quality(TypedDict, total=False):
    """What cleaning found in one recording. Shares are of its time."""

    duration_s: float
    # Of heartbeats: counts of beats, and those `dropped` by each step.
    n_beats: int
    implausible: int
    jumps: int
    dropped: dict[str, int]
    # Of an EEG: shares by channel and by cause, and why each bad channel was interpolated.
    zero_tail_s: float
    flat_channels: dict[str, float]
    spoiled: dict[str, float]
    bad_channels: dict[str, str]
    hum_db: float
    # Of any signal: amounts by a title for the report, and warnings.
    faults: dict[str, float]
    notes: list[str]
    # Of an ECG: how many are marked.
    p_waves: int
    qrs_complexes: int
    t_waves: int
    waves_lacking_a_boundary: int


def quality_warnings(quality: Quality) -> list[str]:
    flat = quality.get("flat_channels", {})
    warnings = [
        f"channel {name} is flat for {share:.0%} of the time" for name, share in flat.items()
    ]
    if bad := quality.get("bad_channels"):
        warnings.append(
            f"interpolated: {', '.join(f'{name} ({why})' for name, why in bad.items())}"
        )
    for cause, share in quality.get("spoiled", {}).items():
        if share > SPOILED_SHARE:
            warnings.append(f"noisy: {share:.0%} of its time is spoiled by {cause}")
    if quality.get("zero_tail_s", 0) >= 0.1:
        warnings.append(f"it ends in {quality['zero_tail_s']:.1f} s of zeros")
    if n_beats := quality.get("n_beats"):
        if (share := quality["implausible"] / n_beats) > NOISY_SHARE:
            warnings.append(f"noisy: {share:.0%} of intervals are outside 300 to 2,000 ms")
        if (share := quality["jumps"] / n_beats) > NOISY_SHARE:
            warnings.append(
                f"noisy: {share:.0%} of intervals differ from the one before by over 30%"
            )
    return [*warnings, *quality.get("notes", ())]


def removals(quality: Quality) -> dict[str, float]:
    """Return how much of each fault cleaning found, under its title for the report."""
    amounts = dict(quality.get("faults", {}))
    if quality.get("dropped"):
        amounts["beats dropped, %"] = 100 * sum(quality["dropped"].values()) / quality["n_beats"]
    if "flat_channels" in quality:
        amounts["flat or dead channels"] = len(quality["flat_channels"])
    if "bad_channels" in quality:
        amounts["bad channels interpolated"] = len(quality["bad_channels"])
    if "hum_db" in quality:
        amounts["mains hum removed, dB"] = quality["hum_db"]
    spoiled = quality.get("spoiled", {})
    return amounts | {
        f"time spoiled by {cause}, %": 100 * share for cause, share in spoiled.items()
    }


class FileQuality(Quality):
    """A file's quality in a report, with its reader's `warnings` and the `digest` of its values."""

    person: str
    file: str
    digest: str
    warnings: list[str]
