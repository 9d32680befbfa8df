"""What ECG machines and hospital archives export. Only samples and intervals leave the file."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from psysignal.readers.base import units
from psysignal.readers.base.options import ECG
from psysignal.readers.base.source import Format, Source
from psysignal.readers.base.text import MB, check_file, leading_text
from psysignal.readers.channels.as_ecg import as_ecg, with_limb_leads
from psysignal.readers.channels.channel_choice import Offered, choose
from psysignal.signals.channels import is_ecg_lead, is_other_signal
from psysignal.signals.recordings import Sampled
from psysignal.signals.resampling import resample

# By name: ecgdatakit's parser, and the first bytes or the XML's root.
_PARSERS: dict[str, tuple[str, bytes | str]] = {
    "GE MUSE XML": ("ge_muse_xml.GEMuseXMLParser", "RestingECG"),
    "Philips XML": ("sierra_xml.SierraXMLParser", "restingecgdata"),
    "HL7 aECG": ("hl7_aecg.HL7aECGParser", "AnnotatedECG"),
    "Mortara XML": ("mortara_el250.MortaraEL250Parser", "ECG ACQUISITION_TIME"),
    "DICOM": ("dicom_waveform.DICOMWaveformParser", rb".{128}DICM"),
    "SCP-ECG": ("scp_ecg.SCPECGParser", rb".{8}\0\0.{12}\0\0.{4}\x07\0\0\0"),
    "ISHNE": ("ishne_holter.ISHNEHolterParser", rb"ISHNE1\.0"),
    "MFER": ("mfer.MFERParser", rb"\x40.MFR "),
}
_ROOT = re.compile(
    r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>)*+<(?:\w+:)?([^>]*)", re.S
)
_XML_BYTES, _BINARY_BYTES = 200 * MB, 1024 * MB
# The library's own words may quote the file, and so a name.
_DOUBTS = {
    r"CRC|checksum": "its checksum is wrong, so it was edited or is damaged",
    r"only the first is read|Additional Rhythm|not loaded": "only its first waveform is read",
    r"not an integer": "its rate is rounded to whole Hz",
}


def _root(source: Source) -> list[str]:
    """The name of the first element, and those of its attributes."""
    if not source.first_text.startswith("<"):
        return []
    with source.path.open("rb") as stream:
        start = stream.read(2**16)
    found = _ROOT.match(leading_text(start).lstrip("\ufeff"))
    return re.findall(r"^\w+|\w+(?==)", found[1]) if found else []


def recognise(sign: bytes | str, source: Source) -> str | None:
    if isinstance(sign, bytes):
        return ECG if re.match(sign, source.start, re.S) else None
    (name, *attributes), root = sign.split(), source.once(_root)
    return ECG if root[:1] == [name] and set(attributes) <= set(root) else None


def _parsed(name: str, source: Source) -> Any:
    from ecgdatakit import ECGDataKitError, MissingElementError, UnsupportedFormatError

    parser, sign = _PARSERS[name]
    check_file(source.path, _XML_BYTES if isinstance(sign, str) else _BINARY_BYTES)
    if isinstance(sign, str) and "<!ENTITY" in source.read_text(_XML_BYTES):
        raise source.refusal("XML that defines entities is not read")
    module, _, title = f"ecgdatakit.parsing.parsers.{parser}".rpartition(".")
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            record = getattr(import_module(module), title)().parse(source.path)
    except MissingElementError:
        raise source.refusal(
            f"is {name} with no rhythm waveform, or not all that describes it"
        ) from None
    except UnsupportedFormatError:
        raise source.refusal(f"is {name} of a version or an encoding that is not read") from None
    except ECGDataKitError:
        raise source.refusal(
            f"is {name}, but cannot be decoded; it may be cut off or damaged"
        ) from None
    said = " ".join(str(one.message) for one in caught)
    if "may be truncated" in said:
        raise source.refusal("cut off: it has fewer samples than its header promises")
    promised, held = (record.raw_metadata.get(one) for one in ("ecg_size", "samples_per_lead"))
    if promised and held < promised != held * len(record.leads):  # ISHNE's writers count either way
        source.warnings.append("it has fewer samples than its header says, and may be cut off")
    source.warnings += [doubt for words, doubt in _DOUBTS.items() if re.search(words, said)]
    return record


def _samples(lead: Any) -> tuple[np.ndarray, bool]:
    """In µV where the file gives a scale, and whether it does."""
    scale = units.microvolts(lead.resolution_unit if lead.is_raw else lead.units)
    if not scale or not lead.resolution:
        return lead.samples.astype(np.float32), False
    physical = lead.to_physical() if lead.is_raw else lead
    return (physical.samples * scale).astype(np.float32), True


def read(name: str, source: Source, kind: str) -> Sampled:
    record = _parsed(name, source)
    if not (stored := [lead for lead in record.leads if len(lead.samples)]):
        raise source.refusal(f"is {name} with no rhythm waveform; a median beat is not enough")
    source.leave_out("lead", [one.label for one in record.leads if not len(one.samples)], "empty")
    rate, leads, scaled = max(lead.sampling_rate for lead in stored), {}, []
    for lead in stored:
        samples, has_scale = _samples(lead)
        leads[lead.label] = resample(samples, lead.sampling_rate, rate)
        scaled.append(has_scale)
    if derived := [one for one in with_limb_leads(leads) if one not in leads]:
        leads = with_limb_leads(leads)
        source.taken.append(f"leads {', '.join(derived)}, derived from I and II")
    types = [ECG if is_ecg_lead(one) or not is_other_signal(one) else "" for one in leads]
    chosen, columns = choose(source, kind, Offered(list(leads), types)), list(leads.values())
    lengths = [len(columns[pick]) for pick in chosen.picks]
    values = np.full((max(lengths), len(lengths)), np.nan, np.float32)
    for place, pick in enumerate(chosen.picks):
        values[: lengths[place], place] = columns[pick]
    ecg = as_ecg(source, values, chosen.names, rate, [1.0] * len(lengths) if all(scaled) else ())
    return replace(ecg, machine=_machine_values(record))


def _machine_values(record: Any) -> dict[str, float]:
    own, raw = record.measurements, record.raw_metadata
    found = {"qt_ms": own.qt_interval, "pr_ms": own.pr_interval, "qrs_ms": own.qrs_duration}
    # SCP-ECG has boundaries in place of intervals.
    for name, ends in {
        "qt_ms": ("qrs_onset", "t_offset"),
        "pr_ms": ("p_onset", "qrs_onset"),
        "qrs_ms": ("qrs_onset", "qrs_offset"),
    }.items():
        start, end = (record.annotations.get(f"median_{one}_ms") for one in ends)
        if not found[name] and start and end:
            found[name] = float(end) - float(start)
    found["pacing_spikes"] = len(raw.get("pacemaker_spikes", ()))
    return {name: float(value) for name, value in found.items() if value and 0 < value < 2000}


FORMATS = tuple(
    Format(name, (ECG,), partial(recognise, sign), partial(read, name))
    for name, (_, sign) in _PARSERS.items()
)
