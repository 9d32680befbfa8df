"""The rules of the public datasets, against loopback only."""

import csv
import hashlib
import json

import numpy as np
from support.pipeline import Workflow, read_csv
from support.server import Reply

from psysignal.channels import TEN_TWENTY
from psysignal.datasets.base import PINS, read_pins
from psysignal.datasets.warsaw import git_blob_sha1
from psysignal.eeg.simulate import write_edf
from psysignal.store import read_windows
from psysignal.tables import read_about


def test_without_a_network_the_run_stops_once_with_advice(tmp_path):
    output = Workflow(tmp_path).run("warsaw", fails=True)
    assert all(
        word in output
        for word in ("http://127.0.0.1:1/api/access/datafile/", "mirror=DIR", "make demo")
    )
    assert "rule fetch" not in output
    assert not list(tmp_path.glob(".snakemake/locks/*"))


def test_a_misspelt_key_stops_the_run_before_any_job(tmp_path):
    output = Workflow(tmp_path).run("--config", "mirorr=data", fails=True)
    assert "did you mean 'mirror'?" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def serve_simulated_warsaw(server, folder):
    """Noise with the real files' lengths and channel orders. A channel's mean tells its name."""
    pins, rng = read_pins(PINS / "warsaw.tsv"), np.random.default_rng(0)
    for pin in pins:
        channels = pin["channel_order"].split(",")
        values = rng.standard_normal((int(pin["seconds"]) * 250, 19), np.float32)
        write_edf(
            folder / "one.edf", values + [TEN_TWENTY.index(one) for one in channels], channels, 250
        )
        data = (folder / "one.edf").read_bytes()
        pin |= {
            "bytes": len(data),
            "sha256": hashlib.sha256(data).hexdigest(),
            "git_blob_sha1": git_blob_sha1(data),
        }
        server.routes[f"/api/access/datafile/{pin['repod_file_id']}"] = [Reply(data)]
    with (folder / "pins.tsv").open("w") as stream:
        writer = csv.DictWriter(stream, list(pins[0]), delimiter="\t")
        writer.writeheader()
        writer.writerows(pins)
    return {"warsaw": {"address": server.address, "simulated_pins": str(folder / "pins.tsv")}}


def test_warsaw_rules_on_simulated_files_of_the_real_size(tmp_path, server):
    entry = {
        "signal": "eeg",
        "model": "sklearn.dummy.DummyClassifier",
        "protocols": ["window_holdout"],
    }
    options = serve_simulated_warsaw(server, tmp_path)
    workflow = Workflow(
        tmp_path, dataset_options=options, experiments={"dummy": entry}, select="dummy*", folds=2
    )
    server.routes["/api/access/datafile/267"].insert(0, Reply(status=404))
    workflow.run("warsaw", fails=True)
    workflow.run("warsaw")
    assert {path: hits for path, hits in server.hits.items() if hits != 1} == {
        "/api/access/datafile/267": 2
    }

    files = list(workflow.results.glob("warsaw/_windows/*/*.parquet"))
    shapes = np.array([read_about(path, "windows")["shape"] for path in files])
    assert shapes[:, 0].sum() == 1142
    assert (shapes[:, 1:] == (6250, 19)).all()
    for name in ("h11", "h12"):
        frames = read_windows(files[0].with_stem(name)).values
        assert np.allclose(frames.mean(axis=(0, 1), dtype=float), range(19), atol=0.05)
    # It says patient for every frame, as the paper's collapsed CNN-2 says control.
    for fold in read_csv(workflow.results / "warsaw/dummy_leaky_holdout/folds.csv"):
        assert [fold[key] for key in ("windows", "positive_label", "positives", "collapsed")] == [
            "229",
            "0",
            "88",
            "True",
        ]
    assert json.loads((workflow.results / "report/warsaw.json").read_text())["simulated"]
