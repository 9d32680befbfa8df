"""What is wrong with a manuscript, or with the names in the result files behind it."""

import json
import re

import docx
import pandas as pd
import yaml

from support.pipeline import ROOT

_CODE = re.compile(
    r"(?<!\w)--?[a-z][\w-]+|\b[A-Za-z]\w*_\w+|[{}]|\b(?:None|nan|True|False)(?! had)\b"
)
_NUMBER = r"-?\d+\.\d+"
_LIMITS = [
    ("value", "ci_low", "ci_high"),
    *((name, f"{name}_low", f"{name}_high") for name in ("icc", "ppv")),
]
_DICTIONARY = yaml.safe_load((ROOT / "src/psysignal/results/columns.yaml").read_bytes())


def manuscript_faults(results, name="cohort", users_words=()):
    """Of the page `name` in the folder `results`. An external test is named `external`."""
    stem, folder = results / "report/paper" / name, results / name.partition("-")[0]
    texts = {
        part: stem.with_name(f"{name}_{part}.txt")
        .read_text("utf-8-sig")
        .partition("\nReferences")[0]
        for part in ("methods", "results", "captions")
    }
    tables = sorted(stem.parent.glob(f"{name}_t*.csv"))
    everything = "\n".join([*texts.values(), *(path.read_text("utf-8") for path in tables)])
    summaries = [
        json.loads(path.read_bytes())
        for path in (
            [results / "summary.json"] if name == "external" else folder.glob("*/summary.json")
        )
    ]
    result_files = results if name == "external" else folder
    faults = [f"code: {word}" for word in _CODE.findall(everything) if word not in users_words]
    faults += [
        f"spacing: {m}"
        for m in re.findall(r".{9}(?: [.,;)]|\( |\(\)|\.\.|\w\(\w).{0,9}", texts["results"])
    ]
    for label in re.findall(r"(?m)^((?:Table|Figure) \d+)\.", texts["captions"]):
        faults += [] if re.search(rf"{label}\b", texts["results"]) else [f"not cited: {label}"]
    faults += _untied_numbers(texts["results"], result_files, summaries, tables)
    faults += _unstated_settings(texts["methods"], summaries, is_external=name == "external")
    in_word = " ".join(p.text for p in docx.Document(f"{stem}_manuscript.docx").paragraphs)
    for line in "\n".join(texts.values()).splitlines():
        if line.replace("-", "−") not in in_word.replace("-", "−"):
            faults.append(f"not in Word: {line}")
    return faults + undefined_names(results)


def _untied_numbers(text, folder, summaries, tables):
    """Yield each decimal number of the text that is not, in its place, in a result file."""
    paths = (path for path in folder.rglob("*.csv") if not re.match("_|paper", path.parent.name))
    frames = [pd.read_csv(path) for path in paths if path.stat().st_size]
    triples = [
        row
        for frame in frames
        for names in _LIMITS
        if set(names) <= set(frame)
        for row in frame[list(names)].values
    ]
    triples += [
        (r["gap"], r["low"], r["high"]) for s in summaries for r in s["uses"].get("importance", ())
    ]
    triples += [row[2:] for summary in summaries for row in summary["metrics"]]  # to the last digit
    stored = {tuple(f"{value or 0:z.{n}f}" for value in row) for row in triples for n in (2, 3)}
    # Group differences and predictive values are worked out for the report, and are in its tables.
    exported = "".join(path.read_text("utf-8") for path in tables).replace("−", "-")
    stored |= set(re.findall(rf"({_NUMBER}) \(({_NUMBER}) to ({_NUMBER})\)", exported))
    estimate = rf"({_NUMBER})(?: \(|, )95% CI ({_NUMBER}) to ({_NUMBER})"
    yield from (f"in no file: {row}" for row in re.findall(estimate, text) if row not in stored)
    p_values = [p for frame in frames if "p" in frame for p in frame["p"].dropna()]
    p_values += [s["permutation"].get(key) or 0 for s in summaries for key in ("p", "auc")]
    singles = [
        *p_values,
        *(row[0] or 0 for row in triples),
        *(a for f in frames if "auc" in f for a in f["auc"]),
    ]
    known = {f"{value:z.{n}f}" for value in singles for n in (2, 3, 4)}
    known |= {"0.5", "0.0001", *re.findall(_NUMBER, exported)}
    # Lengths and faults of the recordings are in no table of results.
    rest = re.sub(estimate, "", text)
    rest = re.sub(r"lasted .*? (minutes|days)|\(mean .*?\)\. [^(.]*(\(p.*?\))?", "", rest)
    yield from (f"in no file: {n}" for n in re.findall(_NUMBER, rest) if n not in known)
    people = max(len({row[0] for row in summary["persons"]}) for summary in summaries)
    yield from [] if f"We analysed {people} people" in text else [f"not {people} people"]


def _unstated_settings(text, summaries, is_external):
    for summary in summaries:
        spec, words = summary["experiment"], []
        if spec["protocol"] == "person_kfold" and not is_external:
            words += [f"{spec['n_folds']}-fold cross-validation", f"random seed {spec['seed']}"]
        if count := summary["permutation"].get("count"):
            words.append(f"{count:,} permutations")
        if "length" in (window := spec["window"]):
            step = window.get("train_step") or window["step"]
            words.append(f"{window['length']} intervals, at steps of {step}")
        if "seconds" in window:
            words += [
                f"frames of {window['seconds']:g} s",
                f"{spec['cleaning']['sampling_rate_hz']:g} Hz",
            ]
        if trim := spec["cleaning"].get("trim"):
            words.append(f"last {trim['seconds']} s")
        words += (
            [f"repeated {spec['repeats']} times"] if "repeats" in spec and not is_external else []
        )
        yield from (f"not stated: {phrase}" for phrase in words if phrase not in text)


def undefined_names(results):
    """Return the columns and metrics of the result files that the dictionary lacks."""
    classes = {
        name
        for path in results.rglob("summary.json")
        for name in json.loads(path.read_bytes())["experiment"].get("classes", ())
    }
    pattern = "|".join(name for section in _DICTIONARY.values() for name in section)
    pattern = pattern.replace("BOUNDARY", "(p|qrs|t)(_on|_off)?")
    pattern = pattern.replace("CLASS", f"({'|'.join(map(re.escape, classes))})")
    names = set()
    for path in results.rglob("*.csv"):
        is_ours = not any(
            part.startswith(("_", "report")) for part in path.relative_to(results).parts
        )
        if is_ours and path.name != "features.csv" and path.stat().st_size:
            table = pd.read_csv(path)
            names |= {*table, *table.get("metric", ())}
    return [f"undefined: {name}" for name in sorted(names) if not re.fullmatch(pattern, name)]
