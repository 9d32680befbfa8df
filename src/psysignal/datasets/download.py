"""Downloading one file over HTTP."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import requests
from rich.progress import DownloadColumn, Progress

from psysignal.errors import InputError, PsysignalError
from psysignal.files import atomic_path

log = logging.getLogger(__name__)

ATTEMPTS = 5
FIRST_WAIT_S = 1.0
LONGEST_WAIT_S = 60.0
TIMEOUTS_S = (8.0, 30.0)  # to connect, and between bytes
MAX_BYTES = 2 * 1024**3
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}


class DownloadError(PsysignalError):
    def __init__(self, url: str, cause: str) -> None:
        super().__init__(
            f"could not download {url}: {cause}. If you have the files, give their folder with "
            "`--config mirror=DIR`. To try psysignal without a network, run `make demo`."
        )


class _TryAgainError(Exception):
    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


def check_reachable(url: str) -> None:
    """Fail within seconds when the server cannot be reached; any answer at all will do."""
    parts = urlsplit(url)
    for last in (False, True):
        try:
            requests.head(f"{parts.scheme}://{parts.netloc}/", timeout=(5, 5))
        except requests.ReadTimeout:
            return
        except requests.RequestException as error:
            if last:
                raise DownloadError(url, f"no connection ({type(error).__name__})") from error
            time.sleep(FIRST_WAIT_S)
        else:
            return


def download(url: str, target: Path, verify: Callable[[Path], None] | None = None) -> None:
    """Fetch `url` to `target`, which appears only once it is whole and `verify` has passed it."""
    for attempt in range(1, ATTEMPTS + 1):
        try:
            with atomic_path(target) as temporary:
                _receive(url, temporary, target.name)
                if verify:
                    verify(temporary)
            return
        except (_TryAgainError, InputError, requests.RequestException) as error:
            cause = type(error).__name__ if isinstance(error, requests.RequestException) else error
            if isinstance(error, requests.exceptions.ChunkedEncodingError):
                cause = "the body was cut off"
            # Wrong content twice is no accident of the line.
            if attempt >= (2 if isinstance(error, InputError) else ATTEMPTS):
                raise DownloadError(url, f"{cause} (after {attempt} attempts)") from error
            wait_s = max(FIRST_WAIT_S * 2 ** (attempt - 1), getattr(error, "wait_s", 0))
            log.warning("%s: %s; trying again in %.0f s", url, cause, wait_s)
            time.sleep(wait_s)


def _receive(url: str, path: Path, name: str) -> None:
    with requests.get(url, stream=True, timeout=TIMEOUTS_S) as response:
        status = f"HTTP {response.status_code} {response.reason}"
        if response.status_code in _PASSING_STATUSES:
            asked = response.headers.get("Retry-After", "")
            raise _TryAgainError(
                status, min(float(asked), LONGEST_WAIT_S) if asked.isdigit() else 0
            )
        if response.status_code != requests.codes.ok:
            raise DownloadError(url, status)
        length = response.headers.get("Content-Length", "")
        columns = (*Progress.get_default_columns(), DownloadColumn())
        with path.open("wb") as stream, Progress(*columns) as progress:
            task = progress.add_task(name, total=int(length) if length.isdigit() else None)
            for chunk in response.iter_content(2**16):
                if stream.tell() == 0 and chunk.lstrip().lower().startswith((b"<!doc", b"<html")):
                    raise InputError(name, "the server sent a web page, not the file")
                stream.write(chunk)
                progress.advance(task, len(chunk))
                if stream.tell() > MAX_BYTES:
                    raise DownloadError(url, "the file is far larger than expected")
