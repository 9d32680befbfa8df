"""Names of EEG electrodes and ECG leads, however a device spells them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from psysignal.errors import InputError

# The order of Shoeibi et al. 2021.
TEN_TWENTY = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3", "Cz"),
    *("C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2"),
)
_OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_ELECTRODE = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|F|T|C|P|O|I)(Z|10|[1-9])")
_REFERENCE = re.compile(r"REF\d?|LE|AR|AVG?|AVE|CAR|[AM][12]|A1\+?A2|A12|M1\+?M2|GND|G2|EEG")
_LEAD = re.compile(r".*(ECG|EKG).*|(LEAD)?(ML)?(I{1,3}|AV[RLF]|V[1-9])|MCL\d|CM\d|CC5")


def electrode_name(label: str) -> str | None:
    """The 10-20 or 10-10 name in a label, or None for other signals and bipolar pairs.

    >>> [electrode_name(label) for label in ("EEG FP1-REF", "t7", "Fp1-F7", "ECG")]
    ['Fp1', 'T3', None, None]
    """
    name, *suffixes = _words(label) or [""]
    match = _ELECTRODE.fullmatch(name)
    if not match or not all(_REFERENCE.fullmatch(word) for word in suffixes):
        return None
    tidy = match[1].replace("FP", "Fp") + match[2].lower()
    return _OLD_NAMES.get(tidy, tidy)


def eeg_names(labels: list[str]) -> list[str | None]:
    """The name of each channel of one file, or None where it is no EEG.

    An electrode that ends every label (Fp1-Cz, O2-Cz) is the reference. Only a file without any
    10-20 name is searched for bipolar pairs (Fp1-F7) and numbered electrodes (E12, EEG 007).
    """
    words = [_words(label) for label in labels]
    electrodes = [one for one in words if one and _ELECTRODE.fullmatch(one[0])]
    shared = len(electrodes) > 1 and len({tuple(one[1:]) for one in electrodes}) == 1
    names = [electrode_name("-".join(one[:1] if shared else one)) for one in words]
    if any(names):
        return names
    return [_other_name(label, one) for label, one in zip(labels, words, strict=True)]


def _other_name(label: str, words: list[str]) -> str | None:
    if len(words) == 2 and all(pair := [electrode_name(word) for word in words]):
        return f"{pair[0]}-{pair[1]}"
    numbered = re.fullmatch(r"(?i)(?:EEG|E)[\W_]*(\d+)", label.strip())
    return f"E{int(numbered[1])}" if numbered else None


def _words(label: str) -> list[str]:
    """Without a prefix, and with a reference such as A1 split off even where nothing parts it."""
    bare = re.sub(r"^\W*(EEG|POL)", "", label.upper())
    return re.findall(r"[A-Z0-9+]+", re.sub(r"(?<=[\dZ])(?=[AM][12]|REF)", "-", bare))


def is_ecg_lead(label: str) -> bool:
    return bool(_LEAD.fullmatch(re.sub(r"[\W_]", "", re.sub(r"[\[(].*", "", label.upper()))))


def pick_leads(
    path: Path, labels: list[str], asked: Sequence[str], fallback: list[bool]
) -> list[int]:
    """Indices of the leads asked for, else of those named as leads, else of `fallback`."""
    folded = [re.sub(r"\s*[\[(].*", "", label).casefold() for label in labels]
    if missing := [name for name in asked if name.casefold() not in folded]:
        raise InputError(path, f"has no lead {', '.join(missing)}; it has: {', '.join(labels)}")
    picks = [folded.index(name.casefold()) for name in dict.fromkeys(asked)]
    picks = picks or [index for index, label in enumerate(labels) if is_ecg_lead(label)]
    picks = picks or [index for index, likely in enumerate(fallback) if likely]
    if not picks:
        raise InputError(
            path, f"has no ECG lead among: {', '.join(labels[:12])}; name one with --lead"
        )
    return picks
