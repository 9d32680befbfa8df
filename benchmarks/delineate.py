"""Time and memory of `psysignal delineate` on one simulated lead of growing length.

python benchmarks/delineate.py [--rate 250]
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import timed

from psysignal.ecg.simulate import simulate_ecg, write_wfdb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=250)
    rate = parser.parse_args().rate
    lead, marks = simulate_ecg(3600, rate, np.random.default_rng(0), noise_mv=0.03)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_wfdb(folder / "hour", {"ii": lead}, rate)
        for hours in (1, 6, 24):
            # Written hour by hour, since a child's peak memory counts from its parent's.
            with (folder / "long.dat").open("wb") as stream:
                stream.writelines([(folder / "hour.dat").read_bytes()] * hours)
            (folder / "long.hea").write_text(
                f"long 1 {rate} {len(lead) * hours}\nlong.dat 16 1000/mV 16 0 0 0 0 ii\n"
            )
            seconds, peak = timed(
                [sys.executable, "-m", "psysignal", "delineate", "long", "--out", "beats.csv"],
                folder,
            )
            found = (folder / "beats.csv").read_text().count("\n") - 1
            print(
                f"{hours:2} h at {rate} Hz: {seconds:5.1f} s, {peak:5.0f} MB, {found:,} of "
                f"{len(marks) // 3 * hours:,} beats"
            )


if __name__ == "__main__":
    main()
