import numpy as np
import pytest

from psysignal.eeg.architectures import build_paper_network
from psysignal.eeg.normalisation import FrameNormaliser
from psysignal.eeg.paper_networks import PaperNetwork
from psysignal.networks.training import load_keras

# Tables 1 to 7 and 9 of Shoeibi et al. 2021. Pooling has stride 2, as in a co-author's code.
TABLES = {
    "cnn_1": ("C64/3 C64/3 0.5 Pool2 Flatten Linear100 0.25", 32, 10),
    "cnn_2": ("C64/3 0.5 C64/3 0.5 C64/3 0.5 Pool2 Flatten D100 0.25", 32, 10),
    "cnn_3": ("C64/3 C64/3 0.5 Pool2 Flatten D100 0.25 D50 0.25", 32, 10),
    "lstm_1": ("LSTM100 0.5 D100 0.25", 30, 16),
    "lstm_2": ("LSTM100 LSTM50 0.5 D100 0.25", 30, 16),
    "cnn_lstm_1": ("C64/3 C64/3 0.5 Pool2 Flatten LSTM100 0.5 D100 0.25", 50, 128),
    "cnn_lstm_2": ("C64/3 C64/3 0.5 Pool2 Flatten LSTM100 0.5 D100 0.25 D50 0.25", 50, 128),
}


def describe(layer, activation):
    config = layer.get_config()
    match type(layer).__name__, config.get("activation"):
        case "Conv1D", used if used == activation and config["strides"] == (1,):
            return f"C{layer.filters}/{layer.kernel_size[0]}"
        case "Dense", used:
            return {activation: "D", "linear": "Linear", "sigmoid": "Sigmoid"}[used] + str(
                layer.units
            )
        case "FusedLSTM", "tanh":
            return f"LSTM{layer.units}"
        case "MaxPooling1D", _:
            return f"Pool{layer.pool_size[0]}"
        case "Dropout", _:
            return str(layer.rate)
    return type(layer).__name__


@pytest.mark.parametrize(
    ("activation", "penalty"), [("relu", 0), ("leaky_relu", 0.01), ("selu", 0)]
)
@pytest.mark.parametrize("name", TABLES)
def test_layers_and_schedule_match_the_tables(name, activation, penalty):
    load_keras(1)
    model = PaperNetwork(
        sampling_rate_hz=20, architecture=name, activation=activation, l2_penalty=penalty
    )
    network = model.build((100, 19))
    layers, epochs, batch_size = TABLES[name]
    assert " ".join(describe(one, activation) for one in network.layers[1:]) == f"{layers} Sigmoid1"
    assert model.schedule() == (epochs, batch_size, 0.01)
    hidden = [layer for layer in network.layers[:-1] if layer.weights]
    expected = penalty * sum((layer.get_weights()[0] ** 2).sum() for layer in hidden)
    assert float(sum(network.losses)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", TABLES)
def test_the_network_that_trains_has_the_weights_of_the_one_that_scores(name):
    load_keras(1)
    plain, pooled = (build_paper_network(name, (100, 19), "relu", 0, 5, on) for on in (False, True))
    assert [one.shape for one in pooled.weights] == [one.shape for one in plain.weights]


def test_normalisations(rng):
    training, test = (rng.normal(mean, 3, (20, 30, 2)).astype(np.float32) for mean in (5, 50))
    training[:, :, 1] = test[:, :, 1] = 7  # a flat channel

    def scaled(method):
        return FrameNormaliser(method).fit(training).transform(test)

    assert np.array_equal(scaled("none"), test)
    first = training[..., 0]
    assert np.allclose(scaled("zscore")[..., 0], (test[..., 0] - first.mean(0)) / first.std(0))
    assert np.allclose(scaled("zscore_frame").mean(axis=1), 0, atol=1e-4)
    assert np.allclose(scaled("zscore_frame").std(axis=1), [1, 0], atol=1e-4)
    assert np.allclose(np.linalg.norm(scaled("zscore_l2"), axis=(1, 2)), 1)
