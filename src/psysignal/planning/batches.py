"""Which people one job reads, or cuts into windows. Alone, each would be nearly all start-up."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence

from psysignal.datasets.base import Person

MOST_PEOPLE = 64
MOST_ROWS = 1024  # people of a table, which each job loads whole
_MOST_SECONDS = 4


def make_batches(
    people: Sequence[Person], seconds_each: float, most_people: int = MOST_PEOPLE
) -> dict[str, list[Person]]:
    """Deal people into batches by the first bits of a hash of their key, which name the batch.

    Whoever is added, changed or removed thus touches one batch, which may halve or join another.
    """
    fitting = min(most_people, max(1, _MOST_SECONDS / seconds_each))
    most = 2 ** int(math.log2(fitting))  # in steps, so that a small change of size moves nobody
    bits = {person.key: _bits(person.key) for person in people}
    batches, waiting = {}, {"": list(people)}
    while waiting:
        prefix, members = waiting.popitem()
        if len(members) > most:
            for bit in "01":
                waiting[prefix + bit] = [
                    person for person in members if bits[person.key][len(prefix)] == bit
                ]
        elif members:
            batches[f"batch{prefix}"] = members
    return dict(sorted(batches.items()))


def _bits(key: str) -> str:
    return f"{int(hashlib.sha256(key.encode()).hexdigest(), 16):0256b}"
