"""What has arrived of a download, kept so that it can go on."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from psysignal.storage.files import write_json


@dataclass(frozen=True)
class Version:
    """All that tells one state of a remote file from another. Servers may say none of it."""

    etag: str = ""
    modified: str = ""
    size: int | None = None
    compressed: bool = False  # in transit, so that our bytes are not the server's

    @property
    def validator(self) -> str:
        """For `If-Range`, which takes no weak tag."""
        return self.modified if self.etag.startswith("W/") else self.etag or self.modified

    def contradicts(self, other: Version) -> bool:
        pairs = zip(asdict(self).values(), asdict(other).values(), strict=True)
        return any(ours and theirs and ours != theirs for ours, theirs in pairs)


class PartialFile:
    """The bytes at `path`, and beside them a note of the address and version that they are from."""

    def __init__(self, path: Path, url: str) -> None:
        self.path, self._url = path, url
        self._note = path.with_name(f"{path.name}.json")
        self.version = Version()
        try:
            note = json.loads(self._note.read_bytes())
            if note["url"] != url:
                raise ValueError
            self.version = Version(**note["version"])
        except (OSError, ValueError, KeyError, TypeError):
            self.discard()

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def begin(self, version: Version) -> None:
        self.discard()
        self.version = version
        write_json(self._note, {"url": self._url, "version": asdict(version)})
        self.path.touch()

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self._note.unlink(missing_ok=True)
        self.version = Version()
