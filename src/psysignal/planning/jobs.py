"""Which settings and code decide each job's result, and what it needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from psysignal.datasets.registry import DATASETS
from psysignal.evaluation.design.targets import TARGETS
from psysignal.planning.experiments import Experiment
from psysignal.planning.job import Job
from psysignal.planning.models import code_of
from psysignal.planning.needs import fold_needs
from psysignal.planning.schema import refuse
from psysignal.planning.signals import BODY_SIGNALS, INPUTS, RECORDED
from psysignal.planning.study import Study
from psysignal.runtime.locations import PACKAGE, pipeline_root
from psysignal.signals.declaration import BodySignal, Combination, TableInput, WaveTask
from psysignal.storage.files import file_digest

_SUBSTUDIES = "psysignal.datasets.substudies.make_substudy"
_OVERVIEW = "psysignal.reporting.overview.Report"
_OTHER_REPORT = "psysignal.reporting.study.Report"


class _Stages(NamedTuple):
    """The stages that fit a fold, fit a model on everyone, and score an experiment."""

    fit: str
    refit: str
    score: str


_STAGES = {
    BodySignal: _Stages("fit", "refit", "score"),
    TableInput: _Stages("fit", "refit", "score"),
    Combination: _Stages("fit_combined", "refit_combined", "score"),
    WaveTask: _Stages("fit_waves", "refit_waves", "score_waves"),
}


class Jobs:
    """One method a rule; the arguments are the rule's wildcards."""

    def __init__(self, study: Study, targets: Callable[[], list[str]]) -> None:
        self.study, self._targets = study, targets
        self._planned: dict[tuple[str, ...], Job] = {}

    def get(self, rule: str, **wildcards: str) -> Job:
        key = (rule, *(wildcards[name] for name in sorted(wildcards)))
        if key not in self._planned:
            self._planned[key] = getattr(self, rule)(**wildcards)
        return self._planned[key]

    def of(self, job: Any) -> Job | None:
        """Return the plan of one of Snakemake's jobs, or None for a target or a user's own rule."""
        is_ours = job.rule.name == "gather" or "psysignal.stages" in (job.rule.shellcmd or "")
        return self.get(job.rule.name, **dict(job.wildcards.items())) if is_ours else None

    def datasets(self) -> list[str]:
        """Those of this run. Refuses, before any job starts, what they cannot do."""
        datasets, problems = self.study.datasets_to_run(self._targets()), []
        for dataset in datasets:
            if not self.study.experiments(dataset):
                problems.append(f"no selected experiment runs on {dataset}")
            for name, experiment in self.study.experiments(dataset).items():
                smallest = self.study.dataset(dataset, experiment.substudy).fewest_units
                if smallest < (needed := experiment.people_per_class):
                    problems.append(
                        f"{name} needs {needed} people in each class, but {dataset} has {smallest}"
                    )
        refuse(problems if datasets else ["no selected experiment runs on any of `datasets`"])
        return datasets

    def fetch(self, dataset: str, source: str) -> Job:
        factory = self.study.factory(dataset)
        data = self.study.dataset(dataset)
        folder = self.study.mirrored(dataset, source)
        # Verified files are the same from any place and with any code; simulated ones are not.
        return Job(
            "fetch",
            {"source": source},
            factory | {"mirror": folder and str(folder)},
            code=(DATASETS[dataset],) if data.sources[source].simulate else None,
            watched=factory["options"] if data.simulated else None,
            mem_mb=1000,
            minutes=60,
        )

    def people(self, dataset: str, substudy: str = "") -> Job:
        watched = self.study.dataset(dataset, substudy).case_columns()
        places = self.study.factory(dataset, substudy)
        return Job("people", places=places, code=(DATASETS[dataset], _SUBSTUDIES), watched=watched)

    def read(self, dataset: str, cleaning: str, batch: str) -> Job:
        part = dataset, self.study.holder(dataset, cleaning)
        data = self.study.dataset(*part)
        signal = RECORDED[data.signal]
        people, factory = self.study.batches(*part)[batch], self.study.factory(*part)
        own_mb, converts = data.megabytes / len(data.people), self.study.converts(*part)
        seconds = self.study.reading_seconds(*part) * len(people)
        settings = {
            "keys": [one.key for one in people],
            "screener": signal.screener or "",
            "cleaner": signal.cleaner,
            "cleaning": self.study.sharing(dataset, cleaning).cleaning,
        }
        sources = sorted({one.source for one in people if one.source})
        return Job(
            "read",
            settings,
            factory,
            code=(
                DATASETS[dataset],
                _SUBSTUDIES,
                data.reader,
                signal.cleaner,
                *filter(None, [signal.screener]),
            ),
            watched=[data.reader, data.reading, [one.fingerprint for one in people]],
            after=[self.get("fetch", dataset=dataset, source=one) for one in sources],
            tables=[f"{one.key}.parquet" for one in people],
            mem_mb=600 + 20 * own_mb,
            minutes=3 + seconds / 2,
            peak_mb=150 + 5 * own_mb + (700 if converts else 0),
            seconds=0.2 + seconds,
        )

    def window(self, dataset: str, windows: str, batch: str) -> Job:
        part = dataset, self.study.holder(dataset, windows)
        data = self.study.dataset(*part)
        experiment = self.study.sharing(dataset, windows)
        if data.signal not in RECORDED:
            return self._tabulate(*part, experiment, batch)
        cutter = RECORDED[data.signal].cutter
        read = self.get("read", dataset=dataset, cleaning=experiment.cleaning_key, batch=batch)
        own_mb = data.megabytes / len(data.people)
        seconds = (0.02 + 0.03 * own_mb) * len(read.tables)
        settings = {
            "keys": read.settings["keys"],
            "cutter": cutter,
            "window": experiment.window,
            "thin_to": experiment.thin_to,
            "measures": experiment.measures,
        }
        return Job(
            "window",
            settings,
            code=(cutter, *(path for path, _ in experiment.measures.values())),
            after=[read],
            tables=read.tables,
            mem_mb=500 + 20 * own_mb,
            minutes=3 + seconds / 2,
            peak_mb=150 + 6 * own_mb,
            seconds=0.2 + seconds,
        )

    def _tabulate(self, dataset: str, substudy: str, experiment: Experiment, batch: str) -> Job:
        people = self.study.batches(dataset, substudy)[batch]
        return Job(
            "tabulate",
            {"keys": [one.key for one in people]},
            self.study.factory(dataset, substudy),
            code=(DATASETS[dataset], _SUBSTUDIES),
            watched=[experiment.cleaning, [one.fingerprint for one in people]],
            tables=[f"{one.key}.parquet" for one in people],
        )

    def gather(self, dataset: str, windows: str) -> Job:
        return Job("gather", code=None, seconds=0)

    def split(self, dataset: str, experiment: str) -> Job:
        chosen = self.study.experiment(dataset, experiment)
        # Every seed of a model sees the same folds, so that seeds differ by the model alone.
        settings = {
            "protocol": chosen.protocol,
            "target": chosen.target,
            "n_folds": chosen.n_folds,
            "seed": self.study.config.seed,
            "repeats": chosen.repeats,
            "sites": chosen.sites and chosen.sites.of_people,
        }
        job = Job(
            "split", settings, self._folders(dataset, chosen), after=self._everyone(dataset, chosen)
        )
        if not chosen.adjust:
            return job
        return replace(
            job,
            settings=settings | {"adjust": chosen.adjust},
            places=job.places | {"dataset": self.study.factory(dataset, chosen.substudy)},
            watched=self.study.columns(dataset, "adjust", chosen.substudy),
        )

    def _everyone(self, dataset: str, chosen: Experiment) -> list[Job]:
        return [self.get("people", dataset=dataset, substudy=chosen.substudy)] + [
            self.get("window", dataset=dataset, windows=key, batch=batch)
            for key in (one.window_key for one in chosen.sources)
            for batch in self.study.batches(dataset, self.study.holder(dataset, key))
        ]

    def _folders(self, dataset: str, chosen: Experiment) -> dict[str, Any]:
        """Of each member's windows."""
        members = chosen.members.items()
        found = {
            name: self.study.path(dataset, "_windows", one.window_key) for name, one in members
        }
        return {"folders": found} if found else {}

    def _stages(self, dataset: str, experiment: str) -> _Stages:
        return _STAGES[type(INPUTS[self.study.experiment(dataset, experiment).signal])]

    def fit(self, dataset: str, experiment: str, fold: str) -> Job:
        stage = self._stages(dataset, experiment).fit
        return self._training(stage, dataset, experiment, {"fold": int(fold)}, "split")

    def fit_share(self, dataset: str, experiment: str, share: str, fold: str) -> Job:
        settings = {"fold": int(fold), "share": int(share)}
        stage = self._stages(dataset, experiment).fit
        return self._training(stage, dataset, experiment, settings, "split")

    def shuffle(self, dataset: str, experiment: str, most: str) -> Job:
        n_folds = self.study.experiment(dataset, experiment).n_folds
        settings = {"count": int(most)}
        one = self._training("shuffle", dataset, experiment, settings, "split")
        one = self._also_scoring(one, dataset, experiment)
        fits = n_folds * (int(most) + 1)
        seconds = self.get("fit", dataset=dataset, experiment=experiment, fold="0").seconds * fits
        return replace(
            one, mem_mb=2 * one.mem_mb, minutes=one.minutes + seconds / 20, seconds=seconds
        )

    def model(self, dataset: str, experiment: str) -> Job:
        chosen = self.study.experiment(dataset, experiment)
        data = self.study.dataset(dataset, chosen.substudy)
        if chosen.adjust:
            refuse([f"{experiment} cannot be saved, since a recording alone has no covariates"])
        about = {"dataset": dataset, "simulated": data.simulated, "credit": data.credit}
        card = chosen.spec.to_json() | about | data.sheet_conventions | {"signal": chosen.signal}
        stage = self._stages(dataset, experiment).refit
        if not self.study.signal(dataset).classifies:
            return self._training(stage, dataset, experiment, {"card": card}, "score")
        recordings, profilers = {}, {}
        for one in chosen.sources:
            if isinstance(source := INPUTS[one.signal], BodySignal | TableInput):
                profilers[one.signal] = source.profiler
            if one.signal in RECORDED:
                recordings[one.signal] = self.study.path(dataset, "_recordings", one.cleaning_key)
        settings = {"card": card, "profilers": profilers}
        job = self._training(stage, dataset, experiment, settings, "score")
        code = (*(job.code or ()), *profilers.values())
        return replace(job, code=code, places=job.places | {"recordings": recordings})

    @cached_property
    def _at_hand(self) -> list[str]:
        """As the run began: the datasets of this run, and those of earlier ones."""
        asked = self.datasets()
        return [name for name in DATASETS if name in asked or self.study.is_at_hand(name)]

    def transfers(self) -> list[dict[str, str]]:
        """The wildcards of each transfer to or from a dataset of this run."""
        return [
            {"dataset": first, "experiment": name, "other": second}
            for dataset in self.datasets()
            for name in self.study.experiments(dataset)
            for other in self.study.partners(dataset, name, self._at_hand)
            for first, second in ((dataset, other), (other, dataset))
        ]

    def transfer(self, dataset: str, experiment: str, other: str) -> Job:
        chosen = self.study.carried(dataset, experiment, other)
        sizes = [self._training("fit", one, experiment, {}, "split") for one in (dataset, other)]
        settings = {"experiment": chosen.spec.to_json(), "model": chosen.model.path}
        return replace(
            self._also_scoring(sizes[0], dataset, experiment),
            stage="transfer",
            settings=settings | {"trained_on": dataset, "tested_on": other},
            after=[job for one in (dataset, other) for job in self._everyone(one, chosen)],
            trains=False,
            mem_mb=sum(one.mem_mb for one in sizes),
            minutes=sum(one.minutes for one in sizes),
        )

    def _also_scoring(self, job: Job, dataset: str, experiment: str) -> Job:
        target = TARGETS[self.study.experiment(dataset, experiment).target]
        return replace(job, code=(*(job.code or ()), target.scoring_path))

    def _training(
        self, stage: str, dataset: str, experiment: str, settings: dict[str, Any], after: str
    ) -> Job:
        chosen = self.study.experiment(dataset, experiment)
        settings = settings | {
            "protocol": chosen.protocol,
            "target": chosen.target,
            "seed": chosen.seed,
        }
        settings |= _model_settings(chosen) | ({"harmonise": True} if chosen.harmonise else {})
        if chosen.members:
            settings["members"] = {
                name: _model_settings(one) for name, one in chosen.members.items()
            }
        needs = fold_needs(self.study, dataset, chosen, is_tested="fold" in settings)
        return Job(
            stage,
            settings,
            self._folders(dataset, chosen),
            code=tuple(path for one in (chosen, *chosen.sources) for path in code_of(one.model)),
            watched=self.study.noise(dataset, experiment) or None,
            after=[self.get(after, dataset=dataset, experiment=experiment)],
            trains=True,
            threads=chosen.threads,
            **vars(needs),
        )

    def score(self, dataset: str, experiment: str) -> Job:
        chosen = self.study.experiment(dataset, experiment)
        data, signal = self.study.dataset(dataset, chosen.substudy), self.study.signal(dataset)
        settings = {"experiment": chosen.spec.to_json(), **vars(self.study.config.statistics)}
        if not signal.classifies:
            del settings["permutations"]
        after = [self.get("fit", dataset=dataset, experiment=experiment, fold="0")]
        if most := chosen.full_refits:
            after += [self.get("shuffle", dataset=dataset, experiment=experiment, most=str(most))]
        if chosen.shares:
            settings["shares"] = chosen.shares
        if signal.classifies and (prevalences := self.study.config.prevalence):
            settings["prevalences"] = list(prevalences)
        if subgroups := self.study.columns(dataset, "subgroups", chosen.substudy):
            settings["subgroups"] = list(subgroups)
        return Job(
            self._stages(dataset, experiment).score,
            settings,
            {"dataset": self.study.factory(dataset, chosen.substudy)} if subgroups else {},
            watched=subgroups or None,
            code=(TARGETS[chosen.target].scoring_path,),
            after=after,
            mem_mb=800 + 3 * data.megabytes + 3 * len(data.people),
            minutes=10,
            peak_mb=200,
            seconds=1,
        )

    score_waves = score

    def compared(self, dataset: str) -> list[str]:
        """The experiments for which each input's added value is given."""
        found = self.study.experiments(dataset).values()
        return [one.name for one in found if one.members and not (one.adjust or one.sites)]

    def added_value(self, dataset: str) -> Job:
        chosen = [self.study.experiment(dataset, name) for name in self.compared(dataset)]
        return Job(
            "added_value",
            {"experiments": [one.spec.to_json() for one in chosen]},
            code=tuple(TARGETS[one.target].scoring_path for one in chosen),
            after=[self.get("score", dataset=dataset, experiment=one.name) for one in chosen],
            mem_mb=1000,
            seconds=1,
        )

    def confounds(self, dataset: str, substudy: str = "") -> Job:
        data, places = self.study.dataset(dataset, substudy), self.study.factory(dataset, substudy)
        extras = [one.extras for one in data.people]
        watched = [data.case_columns(), data.classes, data.predictors, extras, data.readings]
        return Job(
            "confounds", places=places, code=(DATASETS[dataset], _SUBSTUDIES), watched=watched
        )

    def describe(self, dataset: str) -> Job:
        """One job for everyone, since each person takes less than a job needs to start."""
        data, uncleaned = self.study.dataset(dataset), self.study.uncleaned(dataset)
        describers, code, seconds, own_mb = {}, [DATASETS[dataset]], 2.0, 0.0
        for part in ((dataset, one) for one in self.study.described(dataset)):
            own = self.study.dataset(*part)
            signal = BODY_SIGNALS[own.signal]
            describers[signal.name] = signal.describer
            code += [own.reader, signal.describer]
            own_mb = max(own_mb, own.megabytes / len(own.people))
            seconds += 4 * signal.read_seconds * own.megabytes
            if signal.name not in uncleaned:
                seconds += self.study.reading_seconds(*part) * len(own.people)
        return Job(
            "describe",
            {"describers": describers},
            self.study.factory(dataset) | {"uncleaned": uncleaned},
            code=tuple(code),
            watched=[
                [one.cleaning for one in (data, *data.inputs.values())],
                data.classes,
                data.case_columns(),
                [(one.fingerprint, one.extras, one.family) for one in data.people],
            ],
            after=[self.get("fetch", dataset=dataset, source=one) for one in data.sources],
            mem_mb=1000 + 20 * own_mb,
            minutes=5 + seconds / 15,
            peak_mb=200 + 5 * own_mb,
            seconds=seconds,
        )

    def dataset_report(self, dataset: str, substudy: str = "") -> Job:
        data, signal = self.study.dataset(dataset, substudy), self.study.signal(dataset, substudy)
        experiments, target = self.study.experiments(dataset, substudy), TARGETS[data.target]
        keys = {name: [one.cleaning_key, one.window_key] for name, one in experiments.items()}
        parts = [] if substudy else self.study.substudies(dataset)[1:]
        after = [self.get("score", dataset=dataset, experiment=name) for name in experiments]
        after += [self.get("dataset_report", dataset=dataset, substudy=one) for one in parts]
        if self.study.described(dataset):
            after.append(self.get("describe", dataset=dataset))
        if self.compared(dataset) and not substudy:
            after.append(self.get("added_value", dataset=dataset))
        report = signal.reporting.page if data.target == "binary" else _OTHER_REPORT
        code = (DATASETS[dataset], _SUBSTUDIES, target.section_path, target.scoring_path)
        sources = [source for one in experiments.values() for source in one.sources]
        worded = {one.model.path for one in sources if one.model.members}
        of_signal = [signal.reporting.section, signal.reporting.people_table, *sorted(worded)]
        parameters = {"dataset": dataset, "experiments": keys, "substudy": substudy, "parts": parts}
        return self._notebook(
            "dataset",
            (report if experiments else _OVERVIEW, *code, *filter(None, of_signal)),
            parameters | self.study.factory(dataset, substudy),
            after,
            [
                keys,
                data.case_columns(),
                [one.extras for one in data.people],
                data.readings,
                data.caveats,
                data.pooled,
                data.simulated,
            ],
        )

    def index(self, missing: list[str] | None = None) -> Job:
        config = {k: v for k, v in self.study.given.items() if k not in ("results", "mirror")}
        return self._notebook(
            "index",
            ("psysignal.reporting.index.Report",),
            {"config": config, "missing": missing or []},
            [self.get("dataset_report", dataset=name, substudy="") for name in self.datasets()]
            + [self.get("transfer", **wildcards) for wildcards in self.transfers()],
            # Where a cohort's manifest lies decides nothing. What it holds decides the reports.
            [config | {"dataset_options": config["dataset_options"] | {"cohort": None}}, missing],
        )

    def _notebook(
        self,
        name: str,
        code: tuple[str, ...],
        parameters: dict[str, Any],
        after: list[Job],
        watched: Any,
    ) -> Job:
        """The first of `code` is the report."""
        notebook = pipeline_root() / "workflow" / "notebooks" / f"{name}.py"
        assets = sorted((PACKAGE / "reporting" / "assets").iterdir())
        return Job(
            "report",
            places={
                "parameters": parameters,
                "notebook": str(notebook),
                "report_class": code[0],
                "results": str(self.study.results),
            },
            code=code,
            watched=[watched, [file_digest(path) for path in (notebook, *assets)]],
            after=after,
            mem_mb=2000,
            minutes=15,
            peak_mb=300,
            seconds=4,
        )


def _model_settings(chosen: Experiment) -> dict[str, Any]:
    return {"model": chosen.model.path, "params": chosen.params, "inputs": chosen.inputs.blocks}
