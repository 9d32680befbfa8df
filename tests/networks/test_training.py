import numpy as np
import pytest
from support.cohorts import eeg_frames

from psysignal.eeg.paper_networks import PaperNetwork
from psysignal.networks.training import load_keras


def test_fused_kernels_train_as_keras_does(rng):
    keras = load_keras(1, 0)
    from psysignal.networks.fused import FusedAdam, FusedLSTM

    X, y = rng.normal(size=(8, 20, 3)).astype(np.float32), rng.normal(5, 1, (8, 1))
    start, ends = None, []
    for lstm, adam in ((keras.layers.LSTM, keras.optimizers.Adam), (FusedLSTM, FusedAdam)):
        layers = [lstm(5, return_sequences=True), lstm(4), keras.layers.Dense(1)]
        network = keras.Sequential([keras.Input((20, 3)), *layers])
        network.set_weights(start := start or network.get_weights())
        network.compile(adam(0.01), "mse", jit_compile=False)
        for _ in range(20):
            network.train_on_batch(X, y)
        ends.append(np.concatenate([weights.ravel() for weights in network.get_weights()]))
    assert np.allclose(*ends, atol=1e-3)
    assert np.abs(ends[0] - np.concatenate([weights.ravel() for weights in start])).max() > 0.1


@pytest.mark.parametrize("damaged", [False, True])
def test_resuming_gives_the_weights_of_an_unbroken_run(tmp_path, caplog, damaged):
    X, y, _ = eeg_frames(4, effect=2)
    checkpoint = tmp_path / "checkpoint"

    def fit(epochs, **more):
        return PaperNetwork(sampling_rate_hz=64, architecture="cnn_1", epochs=epochs, **more).fit(
            X, y
        )

    fit(2, checkpoint=str(checkpoint))
    if damaged:
        checkpoint.write_bytes(checkpoint.read_bytes()[:1000])
    with caplog.at_level("INFO", "psysignal"):
        caplog.clear()
        resumed = fit(3, checkpoint=str(checkpoint))
    assert sum(message.startswith("epoch") for message in caplog.messages) == (3 if damaged else 1)
    unbroken = fit(3)
    assert resumed.history_ == unbroken.history_
    assert all(map(np.array_equal, resumed.weights_, unbroken.weights_))
