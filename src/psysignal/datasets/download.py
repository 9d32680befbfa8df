"""Downloading one file over HTTP, so that an interrupted download can go on."""

from __future__ import annotations

import json
import logging
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from email.utils import mktime_tz, parsedate_tz
from itertools import chain, count
from pathlib import Path
from urllib.parse import urlsplit

import requests
import urllib3
from rich.progress import DownloadColumn, Progress

from psysignal import __version__
from psysignal.errors import InputError, PsysignalError
from psysignal.runtime.console import duration
from psysignal.storage.files import write_json

log = logging.getLogger(__name__)

ATTEMPTS = 5  # in a row without progress
FIRST_WAIT_S = 1.0
LONGEST_WAIT_S = 60.0  # unless the server says how long
PATIENCE_S = 65 * 60  # in all, for a server that limits requests by the hour
TIMEOUTS_S = (8.0, 30.0)  # to connect, and between bytes
MAX_BYTES = 2 * 1024**3
# Zenodo bars the default agent of requests. A range of a compressed body could not be resumed.
_HEADERS = {"User-Agent": f"psysignal/{__version__}", "Accept-Encoding": "identity"}
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_MOST_STARTS = 20  # from the first byte
_CUT_OFF = "the body was cut off"


class DownloadError(PsysignalError):
    def __init__(self, url: str, cause: str) -> None:
        super().__init__(
            f"could not download {url}: {cause}. If you have the files, give their folder with "
            "`--config mirror=DIR`. To try psysignal without a network, run `make demo`."
        )
        self.url, self.cause = url, cause


class _TryAgainError(Exception):
    pass


class _LimitedError(Exception):
    """The server asks us to come back later."""

    def __init__(self, cause: str, wait_s: float) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Version:
    """All that tells one state of a remote file from another. Servers may say none of it."""

    etag: str = ""
    modified: str = ""
    size: int | None = None
    compressed: bool = False  # in transit, so that our bytes are not the server's

    @property
    def validator(self) -> str:
        """The value for `If-Range`, which takes no weak tag."""
        return self.modified if self.etag.startswith("W/") else self.etag or self.modified

    def contradicts(self, other: Version) -> bool:
        pairs = zip(asdict(self).values(), asdict(other).values(), strict=True)
        return any(earlier and later and earlier != later for earlier, later in pairs)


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


def check_reachable(url: str) -> None:
    """Fail within seconds when the server cannot be reached; any answer at all will do."""
    parts = urlsplit(url)
    for last in (False, True):
        try:
            requests.head(f"{parts.scheme}://{parts.netloc}/", headers=_HEADERS, timeout=(5, 5))
        except requests.ReadTimeout:
            return
        except requests.RequestException as error:
            if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
                return  # it is there, and drops lines
            if last:
                raise DownloadError(url, f"no connection ({type(error).__name__})") from error
            time.sleep(FIRST_WAIT_S)
        else:
            return


def download(
    url: str,
    target: Path,
    verify: Callable[[Path], None] | None = None,
    partial: Path | None = None,
) -> None:
    """Fetch `url` to `target`, which appears only once it is whole and `verify` has passed it.

    Until then the bytes are in `partial`, by default beside it, and a later call goes on from them.
    """
    file = PartialFile(partial or target.with_name(f".{target.name}.download"), url)
    if not (verify or file.version.validator):
        file.discard()  # nothing could tell whether it has changed since
    transfer, failures, refusals = _Transfer(url, file, target.name), 0, 0
    waits_s: list[float] = []
    for attempt in count(1):
        try:
            transfer.receive()
            if verify:
                verify(file.path)
            break
        except InputError as error:
            cause, failures = str(error), failures + 1
            # Pieces may be of two versions. Wrong content twice in one piece is no accident.
            refusals += not transfer.resumed
            if transfer.complete:
                file.discard()
        except _LimitedError as error:
            waits_s.append(_wait_as_told(url, error, waits_s))
            continue
        except _TryAgainError as error:
            cause = str(error)
            failures = 1 if transfer.advanced else failures + 1
        if refusals >= 2 or failures >= ATTEMPTS or transfer.starts >= _MOST_STARTS:
            if transfer.range_ignored or not file.size:
                file.discard()
            kept = f"; the next run goes on from byte {file.size:,}" if file.size else ""
            raise DownloadError(url, f"{cause} (after {attempt} attempts{kept})")
        wait_s = FIRST_WAIT_S / 10 if transfer.advanced else FIRST_WAIT_S * 2 ** (failures - 1)
        log.info("%s: %s; trying again in %.0f s", url, cause, wait_s)
        time.sleep(wait_s)
    target.parent.mkdir(parents=True, exist_ok=True)
    file.path.replace(target)
    file.discard()


def _wait_as_told(url: str, error: _LimitedError, earlier_s: list[float]) -> float:
    wait_s = max(error.wait_s, min(FIRST_WAIT_S * 2 ** len(earlier_s), LONGEST_WAIT_S))
    if sum(earlier_s) + wait_s > PATIENCE_S:
        when = f"in {duration(error.wait_s)}" if error.wait_s else "later"
        raise DownloadError(
            url,
            f"{error}, and one file waits {duration(PATIENCE_S)} at most. Run the same command "
            f"{when}; what has been downloaded is kept",
        )
    if wait_s >= LONGEST_WAIT_S and max(earlier_s, default=0) < wait_s:
        log.warning("%s; waiting, for %s at most", error, duration(PATIENCE_S))
    time.sleep(wait_s)
    return wait_s


def _retry_after_s(response: requests.Response) -> float:
    """Return the seconds that the server asks us to wait. A date is by its clock, not ours."""
    if (asked := response.headers.get("Retry-After", "").strip()).isdecimal():
        return float(asked)
    then, now = (parsedate_tz(date) for date in (asked, response.headers.get("Date", "")))
    return max(0, mktime_tz(then) - (mktime_tz(now) if now else time.time())) if then else 0


class _Transfer:
    """The requests for what `file` still lacks.

    `advanced`, `resumed` and `complete` say how the last one went.
    """

    def __init__(self, url: str, file: PartialFile, name: str) -> None:
        self.url, self.file, self.name = url, file, name
        self.advanced = self.resumed = self.complete = self.range_ignored = False
        self.starts = self._furthest = 0

    def receive(self) -> None:
        file = self.file
        self.advanced = self.complete = False
        had = 0 if file.version.compressed else file.size
        self.resumed = had > 0
        try:
            if not had or had != file.version.size:
                self._request(had)
        except requests.RequestException as error:
            raise _TryAgainError(type(error).__name__) from error
        except urllib3.exceptions.HTTPError as error:
            raise _TryAgainError(f"{_CUT_OFF} ({type(error).__name__})") from error
        finally:
            self.advanced = file.size > (had if self.resumed else self._furthest)
            self._furthest = max(self._furthest, file.size)
        if file.size < (file.version.size or 0):
            raise _TryAgainError(_CUT_OFF)
        self.complete = True

    def _request(self, offset: int) -> None:
        headers = dict(_HEADERS)
        if offset:
            headers["Range"] = f"bytes={offset}-"
            if validator := self.file.version.validator:
                headers["If-Range"] = validator
        with requests.get(self.url, headers=headers, stream=True, timeout=TIMEOUTS_S) as response:
            self._check_status(response, offset)
            start, version = _position(response)
            chunks = _chunks(response)
            head = next(chunks, b"")
            if start == 0:
                self.resumed = False
                if head.lstrip().lower().startswith((b"<!doc", b"<html")):
                    raise InputError(self.name, "the server sent a web page, not the file")
                self.range_ignored = offset > 0 and not version.contradicts(self.file.version)
                self.starts += 1
                self.file.begin(version)
            elif start is None or start > offset or version.contradicts(self.file.version):
                self._start_again("the file has changed on the server")
            self._write(start or 0, chain([head], chunks))

    def _check_status(self, response: requests.Response, offset: int) -> None:
        status = f"HTTP {response.status_code} {response.reason}"
        if response.status_code in _PASSING_STATUSES:
            if (wait_s := _retry_after_s(response)) or response.status_code == 429:
                raise _LimitedError(status, wait_s)
            raise _TryAgainError(status)
        if response.status_code in (200, 206):
            return
        if offset and response.status_code in (400, 412, 416, 501):  # the range is refused
            self._start_again(status)
        raise DownloadError(self.url, status)

    def _start_again(self, cause: str) -> None:
        self.file.discard()
        raise _TryAgainError(cause)

    def _write(self, start: int, chunks: Iterator[bytes]) -> None:
        columns = (*Progress.get_default_columns(), DownloadColumn())
        with self.file.path.open("r+b") as stream, Progress(*columns) as progress:
            stream.seek(start)
            task = progress.add_task(self.name, total=self.file.version.size, completed=start)
            for chunk in chunks:
                stream.write(chunk)
                stream.flush()  # a killed run keeps it too
                progress.advance(task, len(chunk))
                if stream.tell() > MAX_BYTES:
                    self.file.discard()
                    raise DownloadError(self.url, "the file is far larger than expected")


def _chunks(response: requests.Response) -> Iterator[bytes]:
    """Yield whatever has arrived. `iter_content` would lose a last short chunk with the line."""
    while chunk := response.raw.read1(2**16, decode_content=True):
        yield chunk


def _position(response: requests.Response) -> tuple[int | None, Version]:
    """Return where the body starts, or None if that is unknown, and the version of the file."""
    headers = response.headers
    start: int | None = 0
    size = headers.get("Content-Length", "")
    if response.status_code == requests.codes.partial_content:
        match = re.fullmatch(r"bytes (\d+)-\d+/(\d+|\*)", headers.get("Content-Range", "").strip())
        start, size = (int(match[1]), match[2]) if match else (None, "")
    if compressed := headers.get("Content-Encoding", "identity") != "identity":
        start, size = (None if start else start), ""
    named = (headers.get("ETag", ""), headers.get("Last-Modified", ""))
    return start, Version(*named, int(size) if size.isdigit() else None, compressed)
