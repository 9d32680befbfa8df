"""How often p values and intervals are wrong, in designs that are drawn at random.

python benchmarks/designs.py [--designs 1000] [--seed 0] [--cores 2] [--rows FILE.csv]

Each design is simulated without an effect and with one; tests/support/designs.py has the traits.
An effect is large where the model's true AUC is at least 0.9, or its true r at least 0.7.
"""

from __future__ import annotations

import argparse
import sys
from itertools import chain, product
from multiprocessing import Pool
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.designs import LEVEL, TRAITS, study


def figures(claims: pd.DataFrame) -> str:
    null, real = claims[~claims.effect], claims[claims.effect]
    covers = claims.filter(regex="^covers (auc|r)$").stack().dropna().astype(float)
    large = real[real.is_large.eq(True)]
    cells = [
        f"{len(null):,}",
        f"{(null.p <= LEVEL).mean():.1%}",
        f"{(real.p <= LEVEL).mean():.0%}",
        f"{covers.mean():.1%}" if len(covers) else "",
        f"{(~(large.p <= LEVEL)).sum()} of {len(large)}" if len(large) else "",
    ]
    return " | ".join(cells)


def report(claims: pd.DataFrame) -> None:
    titles = "Cohorts | False positives | Power | Covers | Large effects missed"
    print(f"| Test | {titles} |")
    for claim, rows in claims.groupby("claim", sort=False):
        print(f"| {claim} | {figures(rows)} |")
    print(f"\n| Trait | Value | {titles} |")
    for trait in TRAITS:
        for value, rows in claims[claims.claim == "folds"].groupby(trait):
            print(f"| {trait} | {value} | {figures(rows)} |")
    print("\n| Test | Least covered interval | Covers | Worst trait | Its false positives |")
    for claim, rows in claims.groupby("claim", sort=False):
        covers = rows.filter(like="covers").astype(float).mean().dropna()
        least = f"{covers.idxmin()[7:]} | {covers.min():.1%}" if len(covers) else " | "
        null = rows[~rows.effect]
        shares = pd.concat(
            {trait: (null.p <= LEVEL).groupby(null[trait]).mean() for trait in TRAITS}
        )
        trait, value = shares.idxmax()
        print(f"| {claim} | {least} | {trait}: {value} | {shares.max():.1%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--rows", type=Path, help="Also write a row for each claim.")
    options = parser.parse_args()
    runs = product([options.seed], range(options.designs), (False, True))
    with Pool(options.cores, threadpool_limits, [1]) as pool:
        claims = pd.DataFrame(chain(*pool.starmap(study, runs, chunksize=4)))
    if options.rows:
        claims.to_csv(options.rows, index=False)
    report(claims)


if __name__ == "__main__":
    main()
