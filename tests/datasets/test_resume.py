"""Going on with a download after a dropped line, within a run and across runs."""

import gzip

import numpy as np
import pytest
from support.server import Reply

from psysignal.datasets import download as module
from psysignal.datasets.base import Source
from psysignal.datasets.download import DownloadError, download
from psysignal.datasets.sources import obtain
from psysignal.errors import InputError

OLD, NEW = (np.random.default_rng(seed).bytes(5000) for seed in (0, 1))
DOWN = Reply(status=503)


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr(module.time, "sleep", lambda _: None)

    def run(*replies, wanted=None):
        def verify(path):
            if path.read_bytes() != wanted:
                raise InputError(path.name, "wrong checksum")

        server.routes["/f"], server.hits["/f"] = replies, 0
        download(f"{server.address}/f", tmp_path / "f", verify if wanted else None)
        assert [path.name for path in tmp_path.iterdir()] == ["f"]
        return (tmp_path / "f").read_bytes()

    return run


@pytest.mark.parametrize("etag", [True, False])
@pytest.mark.parametrize("most", [500, 97])
def test_attempts_that_make_progress_are_no_failures(fetch, server, most, etag):
    assert fetch(Reply(OLD, ranges=True, etag=etag, most=most)) == OLD
    assert server.bytes_sent == len(OLD)
    assert all(sent["User-Agent"].startswith("psysignal/") for sent in server.requests)


def test_failures_count_in_a_row_and_an_error_page_costs_no_bytes(fetch, server):
    piece, page = Reply(OLD, ranges=True, most=1250), Reply(b"<html>Back soon")
    assert fetch(*[piece, DOWN, DOWN, DOWN] * 2, piece, page, piece) == OLD
    assert server.bytes_sent == len(OLD) + len(page.body)


def test_a_server_that_ignores_range_is_read_from_the_start(fetch):
    assert fetch(*(Reply(OLD, most=most) for most in range(500, 5001, 500))) == OLD


def test_a_server_that_refuses_range_is_asked_without(fetch, server):
    assert fetch(Reply(OLD, most=100), Reply(status=416), Reply(OLD)) == OLD
    assert [sent["Range"] for sent in server.requests] == [None, "bytes=100-", None]


def test_a_range_that_starts_earlier_than_asked_is_put_in_its_place(fetch):
    earlier = Reply(OLD[50:], 206, {"Content-Range": "bytes 50-4999/5000"})
    assert fetch(Reply(OLD, most=100), earlier) == OLD


def test_a_compressed_body_is_unpacked(fetch):
    packed = {"body": gzip.compress(OLD), "headers": {"Content-Encoding": "gzip"}, "ranges": True}
    assert fetch(Reply(**packed, most=3000), Reply(**packed)) == OLD


@pytest.mark.parametrize("across_runs", [False, True])
@pytest.mark.parametrize(
    ("new", "kind", "verified"),
    [
        (NEW, {}, False),
        (NEW, {"if_range": False}, False),
        (NEW + b"longer", {"etag": False}, False),
        (NEW[:1000], {"etag": False}, False),
        (NEW, {"etag": False}, True),
    ],
    ids=["If-Range", "ETag alone", "longer", "shorter", "only the checksum tells"],
)
def test_two_versions_of_a_file_are_never_joined(fetch, new, kind, verified, across_runs):
    before = [Reply(OLD, ranges=True, most=4000, **kind)]
    wanted = new if verified else None
    if across_runs:
        with pytest.raises(DownloadError):
            fetch(before.pop(), DOWN, wanted=wanted)
    assert fetch(*before, Reply(new, ranges=True, most=300, **kind), wanted=wanted) == new


def test_bytes_that_nothing_could_check_are_not_taken_from_an_earlier_run(fetch):
    with pytest.raises(DownloadError):
        fetch(Reply(OLD, ranges=True, etag=False, most=4000), DOWN)
    assert fetch(Reply(NEW, ranges=True, etag=False)) == NEW


def test_the_next_run_goes_on_where_the_last_one_stopped(fetch, server, tmp_path):
    source = Source(("a.bin",), f"{server.address}/a")
    server.routes["/a"] = [Reply(OLD, ranges=True, most=3000), DOWN]
    with pytest.raises(DownloadError, match="goes on from byte 3,000"):
        obtain(source, tmp_path / "all")
    assert not (tmp_path / "all").exists()
    server.routes["/a"] = [Reply(OLD, ranges=True)]
    obtain(source, tmp_path / "all")
    assert server.bytes_sent == len(OLD)
    assert [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()] == [OLD]
