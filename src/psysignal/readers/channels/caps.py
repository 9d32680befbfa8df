"""The electrodes of a numbered cap are matched to the nearest 10-20 positions."""

from __future__ import annotations

import re
from functools import cache

import numpy as np

from psysignal.errors import some_of, suggest
from psysignal.readers.base.source import Source
from psysignal.signals.channels import TEN_TWENTY, electrode_name, numbered_name
from psysignal.signals.positions import cap_positions, known_caps, standard_positions

# The usual equivalents on EGI's nets by their size, in the order of TEN_TWENTY without Cz.
_HYDROCEL = {
    64: (10, 5, 18, 12, 6, 60, 58, 24, 20, 50, 52, 30, 28, 34, 42, 44, 35, 39),
    128: (22, 9, 33, 24, 11, 124, 122, 45, 36, 104, 108, 58, 52, 62, 92, 96, 70, 83),
    256: (37, 18, 47, 36, 21, 224, 2, 69, 59, 183, 202, 96, 87, 101, 153, 170, 116, 150),
}


def at_ten_twenty(source: Source, names: list[str]) -> dict[str, str]:
    """Map the file's name of each matched electrode to its 10-20 position."""
    caps = {name.casefold(): name for name in known_caps()}
    asked = source.options.montage or ""
    if not (cap := caps.get(asked.casefold())):
        raise source.refusal(
            f"--montage: MNE has no cap '{asked}'; {suggest(asked, caps.values())}"
        )
    # BioSemi's banks have six names that are also positions.
    if len(named := [at for at in TEN_TWENTY if at in names]) > 6:
        source.taken.append(f"{len(named)} electrodes at the 10-20 positions, by their own names")
        source.leave_out("channel", [name for name in names if name not in named])
        return {at: at for at in named}
    electrodes, mapped = _layout(cap)
    if "Cz" not in names:  # EGI's reference has the last number, where it is stored at all
        mapped = {
            f"E{len(electrodes)}" if name == "Cz" else name: at for name, at in mapped.items()
        }
    numbered = [name for name in names if re.fullmatch(r"[A-H]\d+", name)]
    strangers = [name for name in numbered if name not in (*electrodes, f"E{len(electrodes)}")]
    if strangers or 2 * len(numbered) <= len(electrodes):
        raise source.refusal(
            f"its {len(names)} channels are not those of the cap {cap}, which has {len(electrodes)}"
        )
    if missing := [at for name, at in mapped.items() if name not in names]:
        source.warnings.append(f"it lacks the cap's electrode at {some_of(missing)}")
    mapped = {name: at for name, at in mapped.items() if name in names}
    source.taken.append(f"of the cap {cap}: {', '.join(f'{a} as {b}' for a, b in mapped.items())}")
    source.leave_out("channel", [name for name in names if name not in mapped])
    return mapped


@cache
def _layout(cap: str) -> tuple[list[str], dict[str, str]]:
    from scipy.optimize import linear_sum_assignment

    positions = cap_positions(cap)
    if cap.startswith("biosemi") and "Cz" in positions:
        # MNE lists the smaller BioSemi caps by position, in the order of their banks.
        electrodes = [f"{'AB'[n // 32]}{n % 32 + 1}" for n in range(len(positions))]
        named = dict(zip(map(electrode_name, positions), electrodes, strict=True))
        return electrodes, {named[at]: at for at in TEN_TWENTY if at in named}
    electrodes = [
        f"E{name}" if name.isdigit() else numbered_name(name) or name for name in positions
    ]
    if "HydroCel" in cap and (size := len(electrodes) // 2 * 2) in _HYDROCEL:
        numbers = iter(_HYDROCEL[size])
        mapped = {at if at == "Cz" else f"E{next(numbers)}": at for at in TEN_TWENTY}
        return [*electrodes[:size], "Cz"], mapped
    # A cap that is drawn on a sphere is tilted against a real head, so it is compared with another.
    on_sphere = cap.startswith(("biosemi", "easycap"))
    wanted = standard_positions("biosemi64" if on_sphere else None)
    apart = np.array([wanted[at] for at in TEN_TWENTY]) @ -np.array(list(positions.values())).T
    rows, columns = linear_sum_assignment(apart)
    return electrodes, {
        electrodes[column]: TEN_TWENTY[row] for row, column in zip(rows, columns, strict=True)
    }
