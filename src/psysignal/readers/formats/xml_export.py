"""Heartbeats in XML, as Suunto's .sml and Moveslink have them."""

from __future__ import annotations

import re
from typing import Any
from xml.etree import ElementTree

from psysignal.readers.base.options import RR
from psysignal.readers.base.source import Format, Source
from psysignal.readers.tables.nested import limited_text, read_nested
from psysignal.signals.recordings import RRSeries

_WAVEFORM = re.compile(r"(?i)<[\w:]*(wave(form|data)|lead)|<[^<>]* lead\w*=")


def recognise(source: Source) -> str | None:
    return RR if re.match(r"<\?xml|<[A-Za-z][^<>]*>\s*<", source.first_text) else None


def _as_tree(element: ElementTree.Element) -> Any:
    text = (element.text or "").strip()
    if not len(element) and not element.attrib:
        return text
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag.rpartition("}")[2], []).append(_as_tree(child))
    own = {name: one[0] if len(one) == 1 else one for name, one in children.items()}
    return element.attrib | own | ({"value": text} if text else {})


def read(source: Source, kind: str) -> RRSeries:
    text = limited_text(source, "<<<=")
    if "<!ENTITY" in text:
        raise source.refusal("XML that defines entities is not read")
    if _WAVEFORM.search(text) and not source.options.column:
        raise source.refusal(
            "holds an ECG's leads, in a kind of XML that is not read; export it as DICOM, SCP-ECG, "
            "HL7 aECG or CSV"
        )
    try:  # Moveslink writes several elements with none around them
        root = ElementTree.fromstring(
            f"<all>{re.sub(r'<[?]xml.*?>|<!DOCTYPE.*?>', '', text)}</all>"
        )
    except ElementTree.ParseError as error:
        raise source.refusal(f"cut off, or not XML ({error})") from None
    return read_nested(source, _as_tree(root))


FORMAT = Format("XML export", (RR,), recognise, read)
