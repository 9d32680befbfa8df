"""Which columns of a sheet are the person, the label, the file and options for reading it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from psysignal.errors import ConfigError, InputError, suggest
from psysignal.evaluation.design.labels import label_meanings, normalise_label
from psysignal.readers.base.options import ACTIVITY, ECG, EEG, ReadOptions

_WHO = (
    "person|subject|subj|sub|participant|patient|proband|teilnehmer|sujet|sujeto|paciente|pacjent"
)
_KINDS = {"rr|hrv": None, "e[ck]g": ECG, "eeg": EEG, "acti(vity|graphy)": ACTIVITY}
_SIGNALS = "|".join(_KINDS)
_LAST_RESORT = {"person": re.compile(r"user( ?id)?")}
_TITLES = {
    "person": re.compile(
        rf"(id ?)?({_WHO})s?( ?(id|code|no|nr|number|name))?|id|pid|(study|record) ?id"
    ),
    "label": re.compile(
        r"(study |diagnostic )?(label|group|gruppe|groupe|grupp?o|grupa|groep)( ?(name|label))?"
        r"|diagnos(is|e|i|tic|tico)|diagnoza|dx|class|condition|status|case ?control|phenotype"
    ),
    "file": re.compile(
        rf"((data|edf|recording|{_SIGNALS}) ?)?(file ?(name|path)?|path)|(file|path) ({_SIGNALS})"
        r"|recording|datei(name|pfad)?"
        r"|pfad|fichier|chemin|archivo|fichero|ruta|plik|bestand"
    ),
}
_OPTION = re.compile(r"psysignal[:._ ]\s*(.+)")
_OPTIONS = (
    *("kind", "unit", "column", "rows", "worksheet", "channels", "channel_names", "montage"),
    *("during", "crop", "timezone", "events"),
)


def candidates(header: Sequence[str], role: str, asked: str | None) -> list[str]:
    """Return the user's column, else the one named as the role, else all with a usual title."""
    if asked or role in header:
        return [name for name in header if name == (asked or role).strip().casefold()]
    for titles in filter(None, (_TITLES[role], _LAST_RESORT.get(role))):
        if matching := [name for name in header if titles.fullmatch(_plain(name))]:
            return matching
    return []


def kinds_by_title(titles: Sequence[str]) -> dict[str, str | None]:
    """Return the kind of signal that each title names, if each names another."""
    named = {
        title: kind
        for title in titles
        for words, kind in _KINDS.items()
        if re.match(rf"((file|path) )?({words})", _plain(title))
    }
    studied = {kind or ECG for kind in named.values()}  # an ECG stands for its heartbeats
    return named if len(titles) == len(studied) > 1 else {}


def _plain(title: str) -> str:
    letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    return re.sub(r"[\W_]+", " ", re.sub(r"[\[(].*", "", letters)).strip()


def choose_column(
    path: Path,
    role: str,
    columns: dict[str, list[str]],
    positive: Sequence[str],
    exists: Callable[[str], bool],
) -> str:
    """Return the column that has this role, and refuse to guess among several that differ."""
    names = list(columns)
    if len(names) > 1 and role == "file":
        names = [name for name in names if any(map(exists, columns[name][:20]))] or names[:1]
    elif len(names) > 1 and role == "label":
        wanted = set(map(normalise_label, positive))
        names = [
            name for name in names if wanted & set(map(normalise_label, columns[name]))
        ] or names
        meanings = {name: label_meanings(columns[name], positive) for name in names}
        read = {
            tuple(meanings[name].get(normalise_label(cell)) for cell in columns[name])
            for name in names
        }
        names = names[:1] if len(read) == 1 and None not in read.pop() else names
    elif len(names) > 1:
        groups = {len(set(columns[name])) for name in names}
        together = len(set(zip(*columns.values(), strict=True)))
        names = names[:1] if groups == {together} else names
    if len(names) > 1:
        listed = " and ".join(f"'{name}'" for name in names)
        raise InputError(
            path, f"ambiguous: {listed} could each be the {role}, and differ; give --{role}-column"
        )
    return names[0]


def with_roles(cells: dict[str, str], chosen: dict[str, str]) -> dict[str, str]:
    """Return the cells under the names of their roles, whose titles are in `chosen`."""
    others = {name: cell for name, cell in cells.items() if name not in chosen.values()}
    return others | {role: cells[name] for role, name in chosen.items()}


def is_option(title: str) -> bool:
    return bool(_OPTION.fullmatch(title))


def row_kind(cells: dict[str, str]) -> str:
    titles = (title for title in cells if is_option(title) and title.endswith("kind"))
    return cells.get(next(titles, ""), "").strip().lower()


def row_options(cells: dict[str, str]) -> dict[str, Any]:
    """Return the keywords of `ReadOptions` that columns such as `psysignal:unit` set."""
    options: dict[str, Any] = {}
    for title, cell in cells.items():
        if not (match := _OPTION.fullmatch(title)) or not cell:
            continue
        name = re.sub(r"[\W_]+", "_", match[1])
        if name == "rate":
            if not re.fullmatch(r"[1-9]\d*([.,]\d+)?", cell):
                raise ConfigError(f"{title} must be a number of Hz, not '{cell}'")
            options["sampling_rate_hz"] = float(cell.replace(",", "."))
        elif name in ("channels", "channel_names"):
            options[name] = [word.strip() for word in re.split("[,;]", cell) if word.strip()]
        elif name in _OPTIONS:
            options[name] = cell
        else:
            raise ConfigError(f"unknown column {title}; {suggest(name, (*_OPTIONS, 'rate'))}")
    ReadOptions(**options)
    return options
