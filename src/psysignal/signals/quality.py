"""Warnings from what cleaning found in one recording."""

from __future__ import annotations

from typing import Any

NOISY_SHARE = 0.05


def quality_warnings(quality: dict[str, Any]) -> list[str]:
    flat = quality.get("flat_channels", {})
    warnings = [
        f"channel {name} is flat for {share:.0%} of the time" for name, share in flat.items()
    ]
    if quality.get("zero_tail_s", 0) >= 0.1:
        warnings.append(f"it ends in {quality['zero_tail_s']:.1f} s of zeros")
    if n_beats := quality.get("n_beats"):
        if (share := quality["implausible"] / n_beats) > NOISY_SHARE:
            warnings.append(f"noisy: {share:.0%} of intervals are outside 300 to 2,000 ms")
        if (share := quality["jumps"] / n_beats) > NOISY_SHARE:
            warnings.append(
                f"noisy: {share:.0%} of intervals differ from the one before by over 30%"
            )
    return warnings
