"""Declarations name their code by path, which no type checker follows."""

import inspect
from dataclasses import fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

import pytest

from psysignal.planning.signals import INPUTS
from psysignal.signals.declaration import ImportPath


def declared_functions(declared):
    hints = get_type_hints(type(declared))
    for field in fields(declared):
        value, hint = getattr(declared, field.name), hints[field.name]
        if is_dataclass(value):
            yield from declared_functions(value)
        elif isinstance(value, ImportPath):
            required = hint if get_origin(hint) is ImportPath else get_args(hint)[0]
            yield value, get_args(required)[0]


@pytest.mark.parametrize(
    ("path", "protocol"),
    [pair for declared in INPUTS.values() for pair in declared_functions(declared)],
)
def test_a_declared_function_takes_what_its_protocol_passes(path, protocol):
    _, *parameters = inspect.signature(protocol.__call__).parameters.values()
    passed = [None for parameter in parameters if parameter.kind == parameter.POSITIONAL_ONLY]
    signature = inspect.signature(path.load())
    has_settings = len(passed) < len(parameters)
    bound = (signature.bind_partial if has_settings else signature.bind)(*passed)
    assert len(bound.args) == len(passed) > 0


def test_the_released_declarations_read_as_they_did():
    from psysignal.signals.registry import SIGNALS

    from psysignal.ecg.declaration import ECG
    from psysignal.hrv.declaration import RR

    assert (ECG.study, ECG.task, ECG.describer, ECG.classifies) == ("rr", "_waves", "", False)
    assert (RR.cleaner, RR.window["length"]) == ("psysignal.hrv.cleaning.clean", 25)
    assert SIGNALS["eeg"].report == "psysignal.reporting.eeg.Report"
