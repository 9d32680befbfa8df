"""The values that a wildcard takes, given those that are known."""

from __future__ import annotations

from collections.abc import Iterable

from psysignal.datasets.base import Person
from psysignal.planning.experiments import Experiment
from psysignal.planning.jobs import Jobs
from psysignal.planning.signals import RECORDED
from psysignal.planning.study import Study


def combinations(jobs: Jobs, names: Iterable[str], known: dict[str, str]) -> list[dict[str, str]]:
    """Every way to add the `names` that `known` lacks. Later ones may depend on earlier ones."""
    found = [known]
    for name in names:
        if name not in found[0]:
            found = [one | {name: value} for one in found for value in _values(jobs, name, one)]
        if not found:
            break
    return found


def _values(jobs: Jobs, name: str, known: dict[str, str]) -> list[str]:
    if name == "dataset":
        return jobs.datasets()
    study, dataset = jobs.study, known["dataset"]
    if name == "batch":
        return list(_batches(study, known))
    if name == "noise":
        return study.noise(dataset, known["experiment"])
    if name == "uncleaned":
        return list(study.uncleaned(dataset).values())
    if name == "source" and "batch" in known:
        return sorted({one.source for one in _batches(study, known)[known["batch"]] if one.source})
    if name == "source":
        return list(study.dataset(dataset).sources)
    if name == "substudy" and "experiment" not in known:
        return study.substudies(dataset)
    if name == "part":  # the whole's report shows those of its parts
        return [] if known["substudy"] else study.substudies(dataset)[1:]
    if name == "features":
        return ["features.csv"] if study.described(dataset) else []
    if name == "added_value":
        return ["added_value.csv"] if jobs.compared(dataset) and not known["substudy"] else []
    if name == "combined":
        return jobs.compared(dataset)
    return _of_experiments(name, _experiments(study, known))


def _batches(study: Study, known: dict[str, str]) -> dict[str, list[Person]]:
    key = next(known[name] for name in ("windows", "cleaning", "uncleaned") if name in known)
    return study.batches(known["dataset"], study.holder(known["dataset"], key))


def _experiments(study: Study, known: dict[str, str]) -> list[Experiment]:
    dataset = known["dataset"]
    if "other" in known:
        return [study.carried(dataset, known["experiment"], known["other"])]
    if name := known.get("experiment") or known.get("combined"):
        return [study.experiment(dataset, name)]
    if "windows" in known:
        return [study.sharing(dataset, known["windows"])]
    if "substudy" in known:
        return list(study.experiments(dataset, known["substudy"]).values())
    return list(study.experiments(dataset).values())


def _of_experiments(name: str, experiments: list[Experiment]) -> list[str]:
    if name == "fold":
        return [str(fold) for fold in range(experiments[0].n_folds * experiments[0].repeats)]
    if name == "share":
        return [str(share) for share in experiments[0].shares]
    if name == "most":
        return [str(one.full_refits) for one in experiments if one.full_refits]
    sources = [source for one in experiments for source in one.sources]
    values = {
        "experiment": (one.name for one in experiments),
        "substudy": (one.substudy for one in experiments),
        "cleaning": (one.cleaning_key for one in sources if one.signal in RECORDED),
        "windows": (one.window_key for one in sources),
    }
    return list(dict.fromkeys(values[name]))
