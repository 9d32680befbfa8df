"""Saying what a sheet tells apart and the study takes as one, with the flag that would part it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from psysignal.cohort.entries import Entry
from psysignal.errors import some_of
from psysignal.evaluation.design.cells import NOTHING, plain_word
from psysignal.evaluation.design.labels import diagnosis_in

_DIAGNOSIS = re.compile(r"(\w+ )?(diagnos\w*|dx|icd|dsm)( ?\w+)?")
_VISIT = re.compile(r"(visit|session|ses|time ?point|time|wave|phase|week|run)( ?(id|no|number))?")
_TASK = re.compile(r"task|paradigm|condition|eyes")
_FAMILY = re.compile(
    r"(fam|family|familie|twins?|twin ?pair|pair|sib|siblings?|sibship|pedigree|kindred|household)"
    r"( ?(id|no|nr|number|code|name))?|fid"
)
_VISIT_IN_ID = re.compile(
    r"(.*\d)[\W_]*(?:pre|post|before|after|baseline|bl|fu\d*|follow.?up\d*|rest|task|(?:re)?test"
    r"|on|off|e[oc]|[a-c]|(?:[vtwdm]|visit|ses|session|week|wk|day|month|run|night)[\W_]?\d+"
    r"|(?<=[\W_])\d)",
    re.IGNORECASE,
)
_MOST_VISITS = 4  # more ids that differ in a last digit are rather the people of a site


def pooled(entries: Sequence[Entry], two_classes: bool) -> list[str]:
    return [
        *(_diagnoses(entries) if two_classes else ()),
        *_recordings(entries),
        *_families(entries),
        *_visits_in_ids(entries),
    ]


def shared_extras(own: Sequence[Entry]) -> dict[str, str]:
    """Of one case's rows. Where they disagree, no value is theirs."""
    shared = {}
    for name in dict.fromkeys(name for one in own for name in one.extras):
        cells = [cell for one in own if (cell := one.extras.get(name, ""))]
        known = [cell for cell in cells if plain_word(cell)] or cells or [""]
        shared[name] = known[0] if len(set(map(plain_word, known))) == 1 else ""
    return shared


def _titled(pattern: re.Pattern[str], entries: Sequence[Entry]) -> list[str]:
    names = dict.fromkeys(name for one in entries for name in (*one.extras, *one.entities))
    return [name for name in names if pattern.fullmatch(re.sub(r"[\W_]+", " ", name).strip())]


def _word(entry: Entry, column: str) -> str:
    return plain_word(entry.extras.get(column) or entry.entities.get(column, ""))


def _counted(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """From pairs of a person and a word, each word with its number of people."""
    counts = Counter(word for _, word in dict.fromkeys(pairs) if word)
    return [f"{word} ({count})" for word, count in counts.most_common()]


def _diagnoses(entries: Sequence[Entry]) -> Iterator[str]:
    patients = [one for one in entries if one.label == 1]
    if len(found := _counted((one.person, diagnosis_in(one.word)) for one in patients)) > 1:
        yield f"the patients pool {some_of(found)}; to study one of them, give --classes A,B"
    for column in _titled(_DIAGNOSIS, entries):
        words = ((one.person, diagnosis_in(_word(one, column))) for one in patients)
        if len(found := _counted(words)) > 1:
            yield (
                f"the patients pool several diagnoses in '{column}': {some_of(found)}; to study "
                f"one, give --label-column {column} with --classes A,B, or --where"
            )


def _recordings(entries: Sequence[Entry]) -> Iterator[str]:
    by_case = defaultdict(list)
    for entry in entries:
        by_case[entry.case].append(entry)
    varying = [
        name
        for name in dict.fromkeys(name for one in entries for name in (*one.extras, *one.entities))
        if any(len({_word(one, name) for one in own} - {""}) > 1 for own in by_case.values())
    ]
    visits = [name for name in _titled(_VISIT, entries) if name in varying]
    for column in (*_titled(_TASK, entries), *visits):
        if len(found := _counted((one.person, _word(one, column)) for one in entries)) > 1:
            apart = f", or --visit-column {column} to score each" if column in varying else ""
            yield (
                f"recordings that differ in '{column}' are pooled: {some_of(found)}; give "
                f"--where {column}=VALUE to choose one{apart}"
            )
    if emptied := [f"'{name}'" for name in varying if any(name in one.extras for one in entries)]:
        yield (
            f"a person's rows are pooled but differ in {some_of(emptied)}, which is left empty "
            "for them; --visit-column gives each visit its own values"
        )


def _families(entries: Sequence[Entry]) -> Iterator[str]:
    if any(one.family for one in entries):
        return
    for column in _titled(_FAMILY, entries):
        sizes = Counter(word for _, word in {(one.person, _word(one, column)) for one in entries})
        if related := sum(
            size for word, size in sizes.items() if word not in ("", *NOTHING) and size > 1
        ):
            yield (
                f"{related} people share a value of '{column}' but are taken as unrelated. "
                "Relatives on both sides of a fold are a leak; if it names their family, give "
                f"--family-column {column}"
            )


def _visits_in_ids(entries: Sequence[Entry]) -> Iterator[str]:
    families = {one.person: one.family for one in entries}
    by_stem = defaultdict(list)
    for person in families:
        found = _VISIT_IN_ID.fullmatch(person)
        by_stem[found[1] if found else person].append(person)
    alike = [
        " and ".join(ids)
        for ids in by_stem.values()
        if len(ids) > 1
        and (len(ids) <= _MOST_VISITS or not all(re.search(r"[\W_]\d$", one) for one in ids))
        and len({families[one] or one for one in ids}) > 1
    ]
    if alike:
        yield (
            f"these ids differ only by a suffix, and are taken as different people: "
            f"{some_of(alike)}. If they are visits of one person, that is a leak; give each "
            "person one id, and name the visit in a column for --visit-column"
        )
