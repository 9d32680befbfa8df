"""A table's own marks say when the device was off the wrist."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from psysignal.readers.base import delimited
from psysignal.readers.base.source import Source

_NOT = r"(non|not?|un|off|nicht|niet|hors|fuera|fuori|fora)"
_WRIST = r"(wrist|body|handgelenk|pols|poignet|muneca|polso|pulso)"
_WEAR = r"(wear(ing)?|worn|getragen|gedragen|portee?)(time)?"
_OFF_TITLE = re.compile(
    rf"\b{_NOT} ?(\w{{1,3}} ){{0,2}}({_WRIST}|{_WEAR})|\bpols ?af\b"
    r"|^(nw|invalid( ?epoch)?)$|imputed"
)
_WORN_TITLE = re.compile(rf"\b({_WEAR}|on ?{_WRIST})(status|flag)?\b|^valid( ?epoch)?$")
_STATUS_TITLE = re.compile(rf"{_WRIST} ?status|^mask$")
_OFF_WORD = re.compile(
    rf"nw|{_NOT}[\W_]*(\w{{1,3}} ){{0,2}}({_WRIST}|{_WEAR})\b.*|removed"
    r"|(e[xs]clu|ekskl|ausgeschl|uitgesl|utesl)\w*"
)
_WORN_WORD = re.compile(rf"w|{_WEAR}|on[\W_]*{_WRIST}")
_YES = re.compile(r"1([.,]0*)?|t(rue)?|y(es)?|wahr|ja|waar|vrai|oui|s[ií]m?|x")
_NO = re.compile(r"0([.,]0*)?|f(alse)?|no?n?|falsch|nein|nee|onwaar|faux")
_CONDOR_OFF_WRIST = "4"


@dataclass
class WearColumn:
    """Reads a column that may mark epochs as not worn. `role` says what its cells mean.

    With `off` or `worn`, a yes means that, and a cell that is not understood is refused. With
    `status`, only words are understood. With `any`, words for non-wear count among any others.
    """

    source: Source
    title: str
    role: str
    _meanings: dict[str, bool] = field(default_factory=dict)

    def says_off(self, cell: str, line: int) -> bool:
        if cell not in self._meanings:
            self._meanings[cell] = self._meaning(cell.strip().lower(), line)
        return self._meanings[cell]

    @property
    def is_used(self) -> bool:
        return self.role != "any" or any(self._meanings.values())

    def _meaning(self, word: str, line: int) -> bool:
        if _OFF_WORD.fullmatch(word):
            return True
        if self.role == "condor":
            return word.partition(".")[0] == _CONDOR_OFF_WRIST
        if self.role == "any" or word in delimited.MISSING or _WORN_WORD.fullmatch(word):
            return False
        if self.role != "off" and word in ("on", "off"):
            return word == "off"
        if self.role != "status" and (_YES.fullmatch(word) or _NO.fullmatch(word)):
            return bool(_YES.fullmatch(word)) == (self.role == "off")
        raise self.source.refusal(
            f"line {line}: '{word[:40]}' in the column '{self.title}' does not say whether the "
            "device was worn; write wear or nonwear there, or remove the column"
        )


def wear_role(title: str, titles: list[str], has_numbers: bool) -> str | None:
    """Return a column's role for `WearColumn`, from the plain words of its table's titles."""
    if title == "state" and "pim" in titles:
        return "condor"
    for role, pattern in (("off", _OFF_TITLE), ("worn", _WORN_TITLE), ("status", _STATUS_TITLE)):
        if pattern.search(title):
            return role
    return None if has_numbers else "any"
