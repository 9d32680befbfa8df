"""The ways to split a dataset."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Protocol:
    description: str
    # A leaky protocol's experiments carry this in their name, so that no table can hide it.
    suffix: str = ""
    positive_label: int = 1

    @property
    def leaky(self) -> bool:
        return bool(self.suffix)


PROTOCOLS = {
    "leave_one_person_out": Protocol("leave one person out"),
    "person_kfold": Protocol("person-wise folds"),
    "window_kfold": Protocol("window-wise folds (leaky)", "_leaky"),
    "window_holdout": Protocol("one 80/20 window split (leaky)", "_leaky_holdout", 0),
}
