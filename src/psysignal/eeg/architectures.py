"""The networks (Tables 1 to 7 and 9) and the classical models of Shoeibi et al. 2021."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

ACTIVATIONS = ("relu", "leaky_relu", "selu")

Layer = tuple[str, float]


@dataclass(frozen=True)
class Architecture:
    """The layers before the sigmoid output, and how the paper trains them."""

    layers: tuple[Layer, ...]
    epochs: int
    batch_size: int
    learning_rate: float = 0.01


_CONV, _DROP = ("conv", 64), ("dropout", 0.5)
_POOL = (("pool", 2), ("flatten", 0))
_FRONT = (_CONV, _CONV, _DROP, *_POOL)
_DENSE_100 = (("dense", 100), ("dropout", 0.25))
_DENSE_50 = (("dense", 50), ("dropout", 0.25))
_LSTM = ("lstm", 100)

ARCHITECTURES = {
    "cnn_1": Architecture((*_FRONT, ("linear", 100), ("dropout", 0.25)), 32, 10),
    "cnn_2": Architecture((*(_CONV, _DROP) * 3, *_POOL, *_DENSE_100), 32, 10),
    "cnn_3": Architecture((*_FRONT, *_DENSE_100, *_DENSE_50), 32, 10),
    "lstm_1": Architecture((_LSTM, _DROP, *_DENSE_100), 30, 16),
    "lstm_2": Architecture((_LSTM, ("lstm", 50), _DROP, *_DENSE_100), 30, 16),
    "cnn_lstm_1": Architecture((*_FRONT, _LSTM, _DROP, *_DENSE_100), 50, 128),
    "cnn_lstm_2": Architecture((*_FRONT, _LSTM, _DROP, *_DENSE_100, *_DENSE_50), 50, 128),
}


def build_paper_network(
    name: str,
    frame_shape: tuple[int, ...],
    activation: str,
    l2_penalty: float,
    subsequences: int,
    pooled: bool = False,
) -> Any:
    """Build one of `ARCHITECTURES` for frames of samples x channels.

    The paper does not say how Flatten feeds the LSTM. Here a CNN-LSTM cuts the frame into
    `subsequences`, convolves each with the same weights, and gives the LSTM one step for each.
    `pooled` is taken as released, and changes nothing.
    """
    import keras
    from keras import layers

    from psysignal.networks.fused import FusedLSTM

    table = ARCHITECTURES[name].layers
    kinds = [kind for kind, _ in table]
    hybrid = "conv" in kinds and "lstm" in kinds
    penalty = {"kernel_regularizer": keras.regularizers.L2(l2_penalty) if l2_penalty else None}

    frames = x = keras.Input(frame_shape)
    if hybrid:
        length = frame_shape[0] // subsequences
        # TimeDistributed would loop over the pieces; as more rows of the batch they run at once.
        x = keras.ops.reshape(x[:, : length * subsequences], (-1, length, frame_shape[1]))
    for index, (kind, size) in enumerate(table):
        if kind == "conv":
            x = layers.Conv1D(size, 3, activation=activation, **penalty)(x)
        elif kind == "dropout":
            x = layers.Dropout(size)(x)
        elif kind == "pool":
            x = layers.MaxPooling1D(size)(x)
        elif kind == "flatten":
            x = layers.Flatten()(x)
            x = keras.ops.reshape(x, (-1, subsequences, x.shape[-1])) if hybrid else x
        elif kind == "lstm":
            x = FusedLSTM(size, return_sequences="lstm" in kinds[index + 1 :], **penalty)(x)
        else:
            x = layers.Dense(size, activation=activation if kind == "dense" else None, **penalty)(x)
    return keras.Model(frames, layers.Dense(1, activation="sigmoid")(x), name=name)


ALGORITHMS = {
    "svm": "sklearn.svm.SVC",
    "knn": "sklearn.neighbors.KNeighborsClassifier",
    "decision_tree": "sklearn.tree.DecisionTreeClassifier",
    "naive_bayes": "sklearn.naive_bayes.GaussianNB",
    "random_forest": "sklearn.ensemble.RandomForestClassifier",
    "extra_trees": "sklearn.ensemble.ExtraTreesClassifier",
    "bagging": "sklearn.ensemble.BaggingClassifier",
}
