"""Who is at work in a results folder, and which locks were left by a run that is surely dead."""

from __future__ import annotations

import json
import os
import socket
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from psysignal.errors import InputError
from psysignal.runtime import lifeline

UNLOCK_ADVICE = "make sure that none of its jobs still runs, and give it once with --unlock"
_CLAIMS = ".running"


@dataclass(frozen=True)
class Claim:
    """Runs of Snakemake in one `workdir` may share the results, since it locks file by file.

    An `exclusive` run shares them with nobody. Jobs `on_cluster` outlive the run that sent them.
    """

    workdir: str
    exclusive: bool = False
    on_cluster: bool = False
    host: str = field(default_factory=socket.gethostname)
    pid: int = field(default_factory=os.getpid)


@contextmanager
def claimed(results: Path, claim: Claim) -> Iterator[Path]:
    """Yield this run's lifeline, or refuse while another run is at work in `results`."""
    _refuse_rivals(results, claim, None)
    our_claim = results.absolute() / _CLAIMS / f"{uuid.uuid4().hex}.claim"
    with lifeline.hold(our_claim, json.dumps(asdict(claim))):
        _refuse_rivals(results, claim, our_claim)  # one that started at the same moment
        _clear_dead_locks(results, Path(claim.workdir), our_claim)
        yield our_claim


def snakemake_locks(results: Path, workdir: Path) -> list[Path]:
    """Return Snakemake's locks on files in `results`. A lock lists its files, a line each."""
    locks = []
    for lock in workdir.glob(".snakemake/locks/*.lock"):
        with suppress(FileNotFoundError), lock.open(encoding="utf-8") as stream:
            files = ((workdir / line.strip()).absolute() for line in stream)
            if any(file.is_relative_to(results.absolute()) for file in files):
                locks.append(lock)
    return locks


def refuse_if_locked(results: Path, workdir: Path) -> None:
    if snakemake_locks(results, workdir):
        raise InputError(
            results,
            "is locked by a run that may still be at work, on a cluster or another machine; "
            f"nothing was written. To go on with that run, {UNLOCK_ADVICE}",
        )


def needs_unlock(results: Path) -> bool:
    """Tell whether a stopped run has left locks that only the user can know to be dead."""
    others = {
        path: claim for path, claim in _others(results, None).items() if claim.pid != os.getpid()
    }
    return bool(snakemake_locks(results, results)) and not _all_dead(others)


def _others(results: Path, our_claim: Path | None) -> dict[Path, Claim]:
    our_names = {our_claim and our_claim.name, Path(os.environ.get(lifeline.PARENT, "")).name}
    claims = {}
    for path in results.glob(f"{_CLAIMS}/*.claim"):
        with suppress(FileNotFoundError, ValueError, TypeError):
            if path.name not in our_names:
                claims[path] = Claim(**json.loads(path.read_bytes()))
    return claims


def _refuse_rivals(results: Path, claim: Claim, our_claim: Path | None) -> None:
    for path, other in _others(results, our_claim).items():
        shares = other.workdir == claim.workdir and not (claim.exclusive or other.exclusive)
        if not shares and lifeline.is_held(path):
            raise InputError(
                results,
                f"is in use by another run (process {other.pid} on {other.host}); nothing was "
                "written. Wait for it to end, or use another folder",
            )


def _all_dead(claims: dict[Path, Claim]) -> bool:
    """Without a claim, a lock is of an earlier release. Another host's locks may not show here."""
    return bool(claims) and all(
        lifeline.is_held(path) is False
        and claim.host == socket.gethostname()
        and not claim.on_cluster
        for path, claim in claims.items()
    )


def _clear_dead_locks(results: Path, workdir: Path, our_claim: Path) -> None:
    others = _others(results, our_claim)
    if _all_dead(others):
        for lock in snakemake_locks(results, workdir):
            lock.unlink(missing_ok=True)
    if not snakemake_locks(results, workdir):
        for path in others:
            if lifeline.is_held(path) is False:
                path.unlink(missing_ok=True)
