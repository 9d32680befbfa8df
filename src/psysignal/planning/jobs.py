"""What each job reads, which settings and code decide its result, and what it needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from psysignal.files import file_digest
from psysignal.locations import GATHERED, PACKAGE, pipeline_root
from psysignal.planning.experiments import Experiment
from psysignal.planning.job import Job
from psysignal.planning.registry import DATASETS, SIGNALS
from psysignal.planning.schema import refuse
from psysignal.planning.study import Study


class Jobs:
    """One method a rule; the arguments are the rule's wildcards."""

    def __init__(self, study: Study, targets: Callable[[], list[str]]) -> None:
        self.study, self.path = study, study.path
        self.targets = targets
        self._planned: dict[tuple[str, ...], Job] = {}

    def get(self, kind: str, **wildcards: str) -> Job:
        key = (kind, *(wildcards[name] for name in sorted(wildcards)))
        if key not in self._planned:
            self._planned[key] = getattr(self, kind)(**wildcards)
        return self._planned[key]

    def _check(self, datasets: list[str]) -> None:
        """Refuse, before any job starts, what the datasets at hand cannot do."""
        problems = []
        for dataset in datasets:
            if not self.study.experiments(dataset):
                problems.append(f"no selected experiment runs on {dataset}")
            smallest = min(
                Counter(one.label for one in self.study.dataset(dataset).people).values()
            )
            for name, experiment in self.study.experiments(dataset).items():
                if smallest < (needed := experiment.people_per_class):
                    problems.append(
                        f"{name} needs {needed} people in each class, but {dataset} has {smallest}"
                    )
        refuse(problems if datasets else ["no selected experiment runs on any of `datasets`"])

    def fetch(self, dataset: str, source: str) -> Job:
        factory = self.study.factory(dataset)
        described = self.study.dataset(dataset)
        mirror = self.study.config["mirror"]
        folder = str(Path(str(mirror)).expanduser() / dataset) if mirror else None
        # Verified files are the same from any place and with any code; simulated ones are not.
        return Job(
            "fetch",
            settings={"source": source},
            places=factory | {"mirror": folder},
            uses=(DATASETS[dataset],) if described.sources[source].simulate else None,
            watched=factory["options"] if described.simulated else None,
            mem_mb=1000,
            minutes=60,
        )

    def people(self, dataset: str) -> Job:
        people = self.study.dataset(dataset).people
        watched = [(person.id, person.key, person.label) for person in people]
        factory = self.study.factory(dataset)
        return Job("people", places=factory, uses=(factory["factory"],), watched=watched)

    def read(self, dataset: str, cleaning: str, person: str) -> Job:
        described = self.study.dataset(dataset)
        who = described.people_by_key[person]
        folder = self.path(dataset, "_source", who.source) if who.source else None
        cleaner = SIGNALS[described.signal].cleaner
        settings = {
            "reader": described.reader,
            "reading": described.reading,
            "cleaner": cleaner,
            "cleaning": self._sharing(dataset, "cleaning_key", cleaning).cleaning,
        }
        return Job(
            "read",
            [folder] if folder else [],
            settings,
            {"files": [str(Path(folder or "", file)) for file in who.files]},
            uses=(described.reader, cleaner),
            watched=who.fingerprint,
            after=[self.get("fetch", dataset=dataset, source=who.source)] if who.source else [],
            mem_mb=600 + 20 * described.megabytes / len(described.people),
        )

    def window(self, dataset: str, windows: str, person: str) -> Job:
        described = self.study.dataset(dataset)
        experiment = self._sharing(dataset, "window_key", windows)
        recordings = self.path(dataset, "_recordings", experiment.cleaning_key, f"{person}.parquet")
        cutter = SIGNALS[described.signal].cutter
        return Job(
            "window",
            [recordings],
            {"cutter": cutter, "window": experiment.window},
            {"recordings": recordings},
            uses=(cutter,),
            after=[
                self.get("read", dataset=dataset, cleaning=experiment.cleaning_key, person=person)
            ],
            mem_mb=500 + 20 * described.megabytes / len(described.people),
        )

    def gather(self, dataset: str, windows: str) -> Job:
        experiment = self._sharing(dataset, "window_key", windows)
        return Job("gather", self._windows(dataset, experiment)[1], uses=None)

    def split(self, dataset: str, experiment: str) -> Job:
        chosen = self.study.experiment(dataset, experiment)
        people = self.path(dataset, "_people.parquet")
        folder, windows = self._windows(dataset, chosen)
        # Every seed of a model sees the same folds, so that seeds differ by the model alone.
        settings = {
            "protocol": chosen.protocol,
            "n_folds": chosen.n_folds,
            "seed": self.study.config["seed"],
        }
        after = [self.get("people", dataset=dataset)] + [
            self.get("window", dataset=dataset, windows=chosen.window_key, person=key)
            for key in self.study.dataset(dataset).people_by_key
        ]
        places = {"people": people, "windows": folder}
        return Job("split", [people, *windows], settings, places, after=after)

    def fit(self, dataset: str, experiment: str, fold: str) -> Job:
        stage = "fit" + SIGNALS[self.study.dataset(dataset).signal].task
        return self._training(stage, dataset, experiment, {"fold": int(fold)}, [])

    def model(self, dataset: str, experiment: str) -> Job:
        described = self.study.dataset(dataset)
        card = self.study.experiment(dataset, experiment).describe() | {
            "dataset": dataset,
            "signal": described.signal,
            "simulated": described.simulated,
            "credit": described.credit,
        }
        metrics = [self.path(dataset, experiment, "summary.json")]
        return self._training("refit", dataset, experiment, {"card": card}, metrics)

    def _training(
        self, stage: str, dataset: str, experiment: str, settings: dict[str, Any], inputs: list[str]
    ) -> Job:
        described = self.study.dataset(dataset)
        chosen = self.study.experiment(dataset, experiment)
        model = chosen.model
        split = self.path(dataset, experiment, "split.parquet")
        settings = settings | {
            "protocol": chosen.protocol,
            "model": model.path,
            "params": chosen.params,
            "seed": chosen.seed,
        }
        folder = self.path(dataset, "_windows", chosen.window_key)
        return Job(
            stage,
            [split, f"{folder}/{GATHERED}", *inputs],
            settings,
            {"split": split, "windows": folder},
            uses=(model.path,),
            after=[
                self.get("score" if inputs else "split", dataset=dataset, experiment=experiment)
            ],
            trains=True,
            threads=chosen.threads,
            mem_mb=(2500 if model.network else 700) + model.memory * described.megabytes,
            minutes=10 + model.minutes * described.megabytes / 100,
            gpus=self.study.config["gpus"] if model.network else 0,
        )

    def score(self, dataset: str, experiment: str) -> Job:
        described = self.study.dataset(dataset)
        chosen = self.study.experiment(dataset, experiment)
        folds = [
            self.path(dataset, experiment, "folds", f"{n}.parquet") for n in range(chosen.n_folds)
        ]
        inputs = [self.path(dataset, experiment, "split.parquet"), *folds]
        settings = {"experiment": chosen.describe(), **self.study.config["statistics"]}
        task, places = SIGNALS[described.signal].task, {}
        if task:  # the marks that waves are scored against are stored with the windows
            places["windows"], windows = self._windows(dataset, chosen)
            inputs += windows
            del settings["permutations"]
        return Job(
            "score" + task,
            inputs,
            settings,
            places,
            after=[self.get("fit", dataset=dataset, experiment=experiment, fold="0")],
            mem_mb=800 + 3 * described.megabytes + 3 * len(described.people),
            minutes=10,
        )

    def report(self, dataset: str) -> Job:
        experiments = self.study.experiments(dataset)
        keys = {name: [one.cleaning_key, one.window_key] for name, one in experiments.items()}
        inputs = [self.path(dataset, name, "summary.json") for name in experiments]
        parameters = {"dataset": dataset, "experiments": keys, **self.study.factory(dataset)}
        after = [self.get("score", dataset=dataset, experiment=name) for name in experiments]
        extras = [one.extras for one in self.study.dataset(dataset).people]
        return self._notebook(self.study.dataset(dataset).signal, inputs, parameters, after, extras)

    def index(self, missing: list[str] | None = None) -> Job:
        datasets = self.study.datasets_to_run(self.targets())
        self._check(datasets)
        inputs = [self.path("report", f"{name}.html") for name in datasets]
        config = {k: v for k, v in self.study.config.items() if k not in ("results", "mirror")}
        after = [self.get("report", dataset=name) for name in datasets]
        return self._notebook("index", inputs, {"config": config, "missing": missing or []}, after)

    def _notebook(
        self,
        name: str,
        inputs: list[str],
        parameters: dict[str, Any],
        after: list[Job],
        more: Any = None,
    ) -> Job:
        notebook = pipeline_root() / "workflow" / "notebooks" / f"{name}.py"
        assets = sorted((PACKAGE / "reporting" / "assets").iterdir())
        return Job(
            "report",
            inputs,
            {"parameters": parameters},
            {"notebook": str(notebook), "results": str(self.study.results)},
            uses=tuple(
                filter(None, [f"psysignal.reporting.{name}.Report", parameters.get("factory")])
            ),
            watched=[more, [file_digest(path) for path in (notebook, *assets)]],
            after=after,
            mem_mb=2000,
            minutes=15,
        )

    def _windows(self, dataset: str, experiment: Experiment) -> tuple[str, list[str]]:
        folder = self.path(dataset, "_windows", experiment.window_key)
        return folder, [f"{folder}/{one.key}.parquet" for one in self.study.dataset(dataset).people]

    def _sharing(self, dataset: str, kind: str, key: str) -> Experiment:
        """Any one of the experiments that share the files under `key`."""
        experiments = self.study.experiments(dataset).values()
        return next(one for one in experiments if getattr(one, kind) == key)
