"""The works that a text cites, as a list and as BibTeX."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

import yaml

from psysignal.reporting.parts.page import asset

_OUTLETS = ("journal", "booktitle", "publisher", "howpublished")


@dataclass(frozen=True)
class Reference:
    key: str
    kind: str
    fields: dict[str, str]

    def is_cited_in(self, text: str) -> bool:
        surname = self.fields["author"].partition(",")[0]
        return bool(re.search(rf"\b{surname}\b[^\d;()]{{0,60}}{self.fields['year']}", text))

    @property
    def text(self) -> str:
        fields = self.fields
        names = (name.partition(",")[0] for name in fields["author"].split(" and "))
        authors = ", ".join(names).replace(", others", " et al.")
        outlet = next(fields[key] for key in _OUTLETS if key in fields)
        place = ":".join(fields[key] for key in ("volume", "pages") if key in fields)
        parts = [f"{authors} ({fields['year']})", fields["title"], f"{outlet} {place}".strip()]
        doi = f" doi:{fields['doi']}" if "doi" in fields else ""
        return f"{'. '.join(parts)}.".replace("?.", "?").replace("--", "–") + doi

    @property
    def bibtex(self) -> str:
        fields = self.fields | {"title": f"{{{self.fields['title']}}}"}  # keeps its capitals
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
        return f"@{self.kind}{{{self.key},\n{lines}}}\n"


@cache
def all_references() -> list[Reference]:
    entries = yaml.load(asset("references.yaml"), yaml.BaseLoader)
    return [Reference(key, fields.pop("type"), fields) for key, fields in entries.items()]


def cited_in(text: str) -> list[Reference]:
    return [reference for reference in all_references() if reference.is_cited_in(text)]
