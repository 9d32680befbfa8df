"""How `combined` does beside its inputs, and how often "adds something" is wrong. Simulated.

python benchmarks/combining.py [--cohorts 300] [--seed 1000] [--cores 2]

Each input has five features, whose effect is a distance between the classes in SDs. The truth is
what the stack of a whole cohort does on 2,000 new people. The interval's factor was chosen on the
seeds 0 to 59.
"""

from __future__ import annotations

import argparse
import sys
from dataclasses import dataclass
from functools import partial
from multiprocessing import Pool

import numpy as np
from measure import ROOT
from threadpoolctl import threadpool_limits

from psysignal.combined.added_value import added_values
from psysignal.combined.stack import CaseInputs, choices
from psysignal.evaluation.design.targets import TARGETS
from psysignal.evaluation.statistics.permutation import cautious_p_values
from psysignal.models.ranking import auc

sys.path.append(str(ROOT / "tests"))
from support.stacks import case_inputs, stack_of, stacked_scores

FEATURES = 5


@dataclass(frozen=True)
class Scenario:
    """`having` is the share of controls and of patients who have the second input."""

    people: int
    first: float
    second: float
    having: tuple[float, float] = (1, 1)
    copies: bool = False

    def draw(self, count: int, rng: np.random.Generator) -> tuple[CaseInputs, np.ndarray]:
        labels = np.arange(count) % 2
        first, second = (
            rng.normal(size=(count, FEATURES)) + effect * labels[:, None] / np.sqrt(FEATURES)
            for effect in (self.first, self.second)
        )
        available = np.column_stack(
            [labels >= 0, rng.random(count) < np.array(self.having)[labels]]
        )
        return case_inputs(
            {"first": first, "second": second + self.copies * first}, available
        ), labels


SCENARIOS = {
    "Both are noise": Scenario(60, 0, 0),
    "Both are noise; 90% of patients and 30% of controls have the second": Scenario(
        60, 0, 0, (0.3, 0.9)
    ),
    "A weak effect, and noise": Scenario(60, 0.8, 0),
    "A strong effect, and noise": Scenario(60, 1.6, 0),
    "A strong effect, and a noisy copy of it": Scenario(60, 1.6, 0, copies=True),
    "Each holds half": Scenario(60, 1.2, 1.2),
    "Each holds half, 200 people": Scenario(200, 1.2, 1.2),
}


def one_cohort(scenario: Scenario, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    X, labels = scenario.draw(scenario.people, rng)
    new, new_labels = scenario.draw(2000, rng)
    with threadpool_limits(1):
        design, scores = stacked_scores(X, labels)
        kept = choices(2)[[0, 2]]
        full, without = np.split(stack_of(X).fit(X, labels).predict(new.with_only(kept)), 2)
    having = new.available[:, 1]
    truth = auc(new_labels[having], full[having]) - auc(new_labels[having], without[having])
    first, second = added_values(design, TARGETS["binary"].scoring(), X.available, scores)
    low, high = second.get("ci_low", -1), second.get("ci_high", 1)
    areas = auc(labels, scores[3]), second.get("alone", np.nan), auc(labels, scores[0])
    found = cautious_p_values(labels, scores[0])[0] <= 0.05, first.get("ci_low", -1) > 0, low > 0
    return [*areas, *found, low <= truth <= high]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1000)
    parser.add_argument("--cores", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.cohorts)
    print("| Inputs | First | Second | Combined | p ≤ 0.05 | First adds | Second adds | Covered |")
    with Pool(options.cores) as pool:
        for title, scenario in SCENARIOS.items():
            means = np.nanmean(pool.map(partial(one_cohort, scenario), seeds), axis=0)
            cells = (f"{one:.3f}" if n < 3 else f"{one:.1%}" for n, one in enumerate(means))
            print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
