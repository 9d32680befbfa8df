"""The ways to split a dataset."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeGuard


@dataclass(frozen=True)
class Protocol:
    description: str
    # A leaky protocol's experiments carry this in their name, so that no table can hide it.
    suffix: str = ""
    positive_label: int = 1
    one_out: bool = False
    repeatable: bool = False
    by_site: bool = False

    @property
    def leaky(self) -> bool:
        return bool(self.suffix) and not self.by_site


PROTOCOLS = {
    "leave_one_person_out": Protocol("leave one person out", one_out=True),
    "person_kfold": Protocol("person-wise folds", repeatable=True),
    "leave_one_site_out": Protocol("leave one site out", "_by_site", by_site=True),
    "window_kfold": Protocol("window-wise folds (leaky)", "_leaky"),
    "window_holdout": Protocol("one 80/20 window split (leaky)", "_leaky_holdout", 0),
}


def one_out_warning(chance_aucs: dict[str, float | None]) -> str:
    """Return a warning on bias from leaving one out, given each run's mean AUC under shuffles."""
    biased = [
        f"{name} (chance here is {chance:.2f})"
        for name, chance in chance_aucs.items()
        if _known(chance) and chance < 0.48
    ]
    cause = "Leaving one person out tilts the training people away from that person's label."
    return f"{cause} That biases the AUC downwards for {', '.join(biased)}." if biased else ""


def untested_warning(name: str, remedy: str) -> str:
    return (
        f"{name} gets no p and no interval. With over ten folds, or one person left out at a time, "
        "the AUC of a model that chooses among features strays far from chance in both directions, "
        f"and only refitting can tell how far. Use five folds, or {remedy}."
    )


def _known(value: float | None) -> TypeGuard[float]:
    return value is not None and not math.isnan(value)
