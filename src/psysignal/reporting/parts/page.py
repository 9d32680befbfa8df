"""The frame of every page."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Template

from psysignal import __version__
from psysignal.reporting.parts.html import SIMULATED
from psysignal.runtime.locations import PACKAGE
from psysignal.storage.files import write_text

_HEADING = re.compile(r"(?s)<h([23])(?: [^>]*)?>(.*?)</h\1>")
_MOST_LISTED = 32  # beyond that, the contents have only the chapters


@dataclass(frozen=True)
class Heading:
    level: int
    anchor: str
    markup: str


def asset(name: str) -> str:
    return (PACKAGE / "reporting" / "assets" / name).read_text(encoding="utf-8")


def with_anchors(markup: str) -> tuple[str, list[Heading]]:
    headings: list[Heading] = []
    taken = set(re.findall(r' id="([^"]+)"', markup))

    def anchored(match: re.Match[str]) -> str:
        text = re.sub("<.*?>|¶", "", match[2])
        anchor = words = "-".join(re.findall("[a-z0-9]+", text.lower())) or "part"
        if anchor in taken:
            anchor = f"{words}-{len(headings)}"
        taken.add(anchor)
        headings.append(Heading(int(match[1]), anchor, text))
        return f'<h{match[1]} id="{anchor}">{text}</h{match[1]}>'

    return _HEADING.sub(anchored, markup), headings


def write_page(path: Path, title: str, markup: str, simulated: bool = False) -> None:
    body, headings = with_anchors((SIMULATED.markup if simulated else "") + str(markup))
    if len(headings) > _MOST_LISTED:
        headings = [heading for heading in headings if heading.level == 2]
    page = Template(asset("page.html"), autoescape=True).render(
        title=title,
        body=body,
        headings=headings,
        is_index=path.name == "index.html",
        style=asset("page.css"),
        script=asset("page.js"),
        version=__version__,
    )
    write_text(path, page)
