"""What a run has stored of one dataset, as its report reads it."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from psysignal.datasets.base import Dataset
from psysignal.datasets.design import design_with_covariates
from psysignal.evaluation.design.table import Design
from psysignal.planning.signals import BODY_SIGNALS, INPUTS, RECORDED
from psysignal.reporting.parts.results import Result, published, ranked
from psysignal.reporting.sections import inputs
from psysignal.reporting.sections.people import Descriptions
from psysignal.runtime.imports import load_object
from psysignal.runtime.software import merge_versions
from psysignal.signals.quality import FileQuality, quality_warnings
from psysignal.storage.tables import read_about


class StoredStudy:
    """`experiments` gives the cleaning and window key of each experiment by name.

    The report is of the part `substudy` of a dataset. The whole's also shows those of its `parts`.
    """

    def __init__(
        self,
        results: str,
        dataset: str,
        experiments: dict[str, list[str]],
        factory: str,
        options: dict[str, Any],
        substudy: str = "",
        parts: Sequence[str] = (),
    ) -> None:
        self.name, self.folder, self.keys = dataset, Path(results, dataset), experiments
        self.dataset: Dataset = load_object(factory)(**options)
        self.signal, self._page = (
            INPUTS[self.dataset.signal],
            Path(results, "report", dataset + substudy),
        )
        self.has_recordings = self.signal.name in RECORDED
        self._parts = {
            dataset + one: json.loads(self._page.with_name(f"{dataset}{one}.json").read_bytes())
            for one in parts
        }
        cases = [person.name for person in self.dataset.people]
        self.results = [Result(self.folder / name, cases) for name in experiments]
        self._about = cache(partial(read_about, kind="recordings"))
        self.published = {} if self.dataset.simulated else published(dataset)

    def _software(self) -> dict[str, dict[str, str]]:
        """The versions that the jobs recorded, which need not be those installed now."""
        sharing = {keys[0]: name for name, keys in self.keys.items() if self.has_recordings}
        read = (
            self._about(self.recordings_path(person.key, name)).get("software", {})
            for name in sharing.values()
            for person in self.dataset.people
        )
        fitted = {result.name: result.summary.software for result in self.results}
        return {"reading": merge_versions(read), **fitted}

    def recordings_path(self, key: str, experiment: str | None = None) -> Path:
        cleaning = self.keys[experiment or self.results[0].name][0]
        return self.folder / "_recordings" / cleaning / f"{key}.parquet"

    def recordings(self, experiment: str | None = None) -> list[FileQuality]:
        """What reading and cleaning found in each file."""
        rows: list[Any] = []
        for person in self.dataset.people if self.has_recordings else ():
            about = self._about(self.recordings_path(person.key, experiment))
            for quality, digest in zip(about["quality"], about["digests"], strict=True):
                rows.append({"person": person.name, "digest": digest, **quality})
        return rows

    @cached_property
    def _flagged(self) -> list[dict[str, str]]:
        """Each warning on a file, from any cleaning."""
        found = dict.fromkeys(
            (row["person"], row["file"], warning)
            for name in {keys[0]: name for name, keys in self.keys.items()}.values()
            for row in self.recordings(name)
            for warning in (*row["warnings"], *quality_warnings(row))
        )
        return [dict(zip(("person", "file", "warning"), row, strict=True)) for row in found]

    @cached_property
    def _design(self) -> Design:
        return design_with_covariates(self.dataset)

    @cached_property
    def person_wise(self) -> list[Result]:
        return ranked(self.results)

    @cached_property
    def _own_model(self) -> Result | None:
        names = {
            self.signal.reporting.headline + ending for ending in ("", *self.dataset.contrasts)
        }
        return next((one for one in self.person_wise if one.name in names), None)

    @property
    def headline(self) -> Result | None:
        """The project's own model where it was run, since the top row is partly there by luck."""
        return self._own_model or next(iter(self.person_wise), None)

    @cached_property
    def descriptions(self) -> Descriptions | None:
        if self.signal.name not in BODY_SIGNALS:
            return None
        return Descriptions.load(self.folder, self.dataset, self._design.kinship)

    def _added_value(self) -> list[dict[str, Any]]:
        names = {one.name for one in self.results if one.experiment.combines}
        path = self.folder / "added_value.csv"
        rows = inputs.read_added_value(path) if names and path.exists() else []
        return [row for row in rows if row["experiment"] in names]
