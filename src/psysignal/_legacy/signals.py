"""The signals as 5da6dfb declared them, with one class for all."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from psysignal.planning import signals
from psysignal.signals.declaration import Model, Recorded


@dataclass(frozen=True)
class Signal:
    name: str
    noun: str
    reader: str
    cleaner: str
    cutter: str
    schema: Path
    models: dict[str, Model]
    report: str
    methods: str
    window: dict[str, Any] = field(default_factory=dict)
    read_seconds: float = 0.05
    inspector: str = ""
    describer: str = ""
    task: str = ""
    framed: bool = False
    experiments: tuple[str, ...] = ()
    most_one_out: int | None = None
    studied_as: str = ""
    converter: str = ""
    converter_files: tuple[Path, ...] = ()

    @property
    def classifies(self) -> bool:
        return not self.task

    @property
    def study(self) -> str:
        return self.studied_as or self.name


def _as_released(declared: Recorded) -> Signal:
    values = {key.name: value for key in fields(Signal) if (value := vars(declared).get(key.name))}
    values.update(report=f"psysignal.reporting.{declared.name}.Report", methods="")
    if conversion := declared.conversion:
        values.update(studied_as=conversion.signal, converter=conversion.reader)
        values.update(converter_files=conversion.files)
    return Signal(**values, task="" if declared.classifies else "_waves")


SIGNALS = {name: _as_released(declared) for name, declared in signals.RECORDED.items()}
RR, EEG, ECG, *_ = SIGNALS.values()
MODELS = signals.MODELS
