"""Which words in a sheet mean a patient, and which a control."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

PATIENT = {
    *("1", "true", "yes", "positive", "patient", "patients", "case", "cases", "treatment"),
    *("schizophrenia", "sz", "scz", "sch", "psychosis", "bipolar"),
}
CONTROL = {
    *("0", "false", "no", "negative", "control", "controls", "healthy", "healthy control"),
    *("hc", "ctrl", "ctl", "norm", "normal"),
}
_SCHIZOPHRENIA = {"schizophrenia", "sz", "scz", "sch"}
_NO_DIAGNOSIS = PATIENT - {*_SCHIZOPHRENIA, "psychosis", "bipolar"}


def normalise_label(word: str) -> str:
    word = unicodedata.normalize("NFKC", word)
    word = re.sub(r"[\s_]+", " ", word.casefold()).strip()
    whole = re.fullmatch(r"(\d*)[.,]0+", word)  # SPSS writes zero as ,00
    return whole[1] or "0" if whole else word


def label_meanings(words: Iterable[str], positive: Sequence[str]) -> dict[str, int]:
    """Return 0 or 1 for each normalised label whose meaning is certain.

    Once the user names the positive word, one other word is the control. Among several others,
    only the usual words for controls are, since a third may be a slip of the hand.
    """
    present = {normalise_label(word) for word in words if word}
    if not positive:
        if "2" in present:  # coded 1 and 2, either may be the patients
            present -= {"1"}
        return {word: int(word in PATIENT) for word in present & (PATIENT | CONTROL)}
    named = {normalise_label(word) for word in positive}
    others = present - named
    controls = others if len(others) == 1 else others & CONTROL
    return dict.fromkeys(present & named, 1) | dict.fromkeys(controls, 0)


def described_meaning(text: str) -> int | None:
    """Return 0 or 1 for a description such as "Healthy volunteers", or None if it leaves doubt."""
    words = set(re.findall(r"[^\W\d_]+", text.casefold()))
    is_control = bool(words & {"control", "controls", "healthy", "hc"})
    is_patient = bool(words & (PATIENT - {"true", "yes", "positive", "treatment"}))
    if is_control == is_patient or words & {"no", "non", "not", "without", "relative", "relatives"}:
        return None
    return int(is_patient)


def diagnosis_in(word: str) -> str:
    """Return a label's diagnosis in one spelling, or "" for a word such as "patient"."""
    word = normalise_label(word)
    if word in _NO_DIAGNOSIS:
        return ""
    return "schizophrenia" if word in _SCHIZOPHRENIA else word
