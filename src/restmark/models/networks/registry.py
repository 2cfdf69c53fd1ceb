"""The networks by name."""

from collections.abc import Mapping
from typing import Any

from restmark.models.spec import ModelSpec


def _network(target: str, label: str, options: Mapping[str, Any], **rest: Any) -> ModelSpec:
    return ModelSpec(f"restmark.models.networks.{target}", label, "network", options, **rest)


def _mstcnn(label: str, min_channels: int = 8, methods: str = "", **fixed: str) -> ModelSpec:
    """The widest spatial kernel spans 8 electrodes, and the pooling window 75 samples."""
    sizes = {"min_channels": min_channels, "min_times": 75}
    fast = {} if "structure" in fixed else {"microseconds": 1.5, "max_threads": _FAST_THREADS}
    return _network("mstcnn:MSTCNN", label, _DROPOUT, fixed=fixed, methods=methods, **sizes, **fast)


def _on_powers(target: str, label: str, options: Mapping[str, Any], **rest: Any) -> ModelSpec:
    """A network on band powers is wide for its input."""
    return _network(f"psd:{target}", label, options, microseconds=12, **rest)


# The fast paths cut a batch into so many parts.
_FAST_THREADS = 8
_DROPOUT = {"dropout": 0.5}
_PSD_CNN = {"filters_1": 128, "filters_2": 256, "kernel": 5, "dropout": 0.2}
_PSD_RNN = {"units": 256, "dropout": 0.2}
_PSD_HYBRID = _PSD_CNN | _PSD_RNN
_GRU = {"cell": "gru"}
_LSTM = {"cell": "lstm"}

NETWORKS: dict[str, ModelSpec] = {
    "mstcnn": _mstcnn("MSTCNN"),
    "mstcnn_se": _mstcnn(
        "MSTCNN-SE",
        methods="a multi-scale spatial-temporal convolutional network with squeeze-and-excitation",
        attention="se",
    ),
    "mstcnn_cbam": _mstcnn("MSTCNN-CBAM", attention="cbam"),
    "mstcnn_eca": _mstcnn("MSTCNN-ECA", attention="eca"),
    "mstcnn_tem": _mstcnn("TemConv", min_channels=1, structure="tem"),
    "mstcnn_tem_br": _mstcnn("TemConv+BR", min_channels=1, structure="tem_br"),
    "mstcnn_joint": _mstcnn("TemSpaConv+BR", structure="joint"),
    "mstcnn_tem_spa": _mstcnn("TemConv+SpaConv+BR", structure="tem_spa"),
    "eegnet": _network("baselines:EEGNet", "EEGNet", _DROPOUT, min_times=32),
    "mrcnn": _network("baselines:MRCNN", "MRCNN", _DROPOUT, min_times=51),
    "cnn_lstm": _network("baselines:CNNLSTM", "CNN-LSTM", _DROPOUT, min_times=16),
    "mcrnn": _network(
        "mcrnn:MCRNN",
        "MCRNN",
        {"conv_dropout": 0.5, "gru_dropout": 0.3, "dense_dropout": 0.5},
        min_times=3,
        methods="a network of multi-scale convolutions and a gated recurrent unit",
        microseconds=0.15,
        max_threads=_FAST_THREADS,
    ),
    "cnn_gru_attn": _on_powers(
        "AttentionHybrid",
        "1D-CNN-GRU-ATTN",
        _PSD_HYBRID,
        methods="a network of convolutions, a gated recurrent unit and attention",
    ),
    "psd_cnn": _on_powers("Convolutional", "1D-CNN", _PSD_CNN),
    "psd_lstm": _on_powers("Recurrent", "LSTM", _PSD_RNN, fixed=_LSTM),
    "psd_gru": _on_powers("Recurrent", "GRU", _PSD_RNN, fixed=_GRU),
    "psd_cnn_lstm": _on_powers("Hybrid", "1D-CNN-LSTM", _PSD_HYBRID, fixed=_LSTM),
    "psd_cnn_gru": _on_powers("Hybrid", "1D-CNN-GRU", _PSD_HYBRID, fixed=_GRU),
}
