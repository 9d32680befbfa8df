"""Names of EEG electrodes and ECG leads, however a device spells them."""

from __future__ import annotations

import re

# The order of Shoeibi et al. 2021.
TEN_TWENTY = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3", "Cz"),
    *("C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2"),
)
_OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
_ELECTRODE = re.compile(r"(FP|AF|FT|FC|TP|CP|PO|F|T|C|P|O|I)(Z|10|[1-9])")
_REFERENCE = re.compile(r"REF\d?|LE|AR|AVG?|AVE|CAR|[AM][12]|A1\+?A2|A12|M1\+?M2|GND|G2|EEG")
_LEAD = re.compile(r"(ECG|EKG).*|(LEAD)?(ML)?(I{1,3}|AV[RLF]|V[1-9])|MCL\d|CM\d|CC5")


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


def shared_reference(labels: list[str]) -> str | None:
    """The electrode that ends the label of every electrode, as Cz in Fp1-Cz, O2-Cz and so on."""
    pairs = [words for words in map(_words, labels) if words and _ELECTRODE.fullmatch(words[0])]
    ends = {words[1] if len(words) == 2 else None for words in pairs}
    return ends.pop() if len(pairs) > 1 and len(ends) == 1 else None


def electrode_names(labels: list[str]) -> list[str | None]:
    """`electrode_name` of each label, in a file that may use one electrode as its reference."""
    if reference := shared_reference(labels):
        labels = [re.sub(rf"(?i)[\W_]+{re.escape(reference)}\W*$", "", label) for label in labels]
    return [electrode_name(label) for label in labels]


def _words(label: str) -> list[str]:
    return re.findall(r"[A-Z0-9+]+", re.sub(r"^\s*(EEG|POL)", "", label.upper()))


def is_ecg_lead(label: str) -> bool:
    return bool(_LEAD.fullmatch(re.sub(r"[\W_]", "", re.sub(r"[\[(].*", "", label.upper()))))
