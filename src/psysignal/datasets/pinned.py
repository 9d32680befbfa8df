"""Comparing recordings with a copy that may itself be wrong, which earns a warning only."""

from __future__ import annotations


def unlike_pins(pinned: dict[str, str], found: dict[str, str]) -> str:
    """A warning, or nothing, from the digests of values by file name."""
    files = [file for file, digest in found.items() if pinned.get(file, digest) != digest]
    if not files:
        return ""
    listed = ", ".join(files[:3]) + f" and {len(files) - 3} more" * (len(files) > 3)
    return (
        f"{listed} ({len(files)} of {len(found)} recordings) differ in their values from the copy "
        "that the documented figures come from. Check where your files came from before you trust "
        "these results."
    )
