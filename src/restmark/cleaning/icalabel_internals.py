"""Every call into the private parts of mne-icalabel, each checked before it is used."""

import importlib
import inspect
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any

import mne_icalabel

from restmark.errors import RestmarkError

_PACKAGE = "mne_icalabel.iclabel"


def _changed(what: str) -> RestmarkError:
    return RestmarkError(
        f"mne-icalabel {mne_icalabel.__version__} has no {what}, which restmark relies "
        "on. Install restmark again, which brings the version that it was tested with."
    )


def _private(module: str, name: str, *parameters: str) -> Callable[..., Any]:
    try:
        function = getattr(importlib.import_module(f"{_PACKAGE}.{module}"), name)
    except (ModuleNotFoundError, AttributeError):
        function = None
    if function is None or tuple(inspect.signature(function).parameters) != parameters:
        raise _changed(f"{module}.{name}({', '.join(parameters)})")
    return function


patterns = _private("features", "_retrieve_eeglab_icawinv", "ica")
sources = _private("features", "_compute_ica_activations", "inst", "ica")
spectra = _private("features", "_eeg_rpsd", "inst", "ica", "icaact")
autocorrelations = _private("features", "_eeg_autocorr_welch", "raw", "ica", "icaact")
mirrored = _private("network.utils", "_format_input", "topo", "psd", "autocorr")
for_onnx = _private("network.onnx", "_format_input_for_onnx", "topo", "psd", "autocorr")

WEIGHTS = Path(str(resources.files(f"{_PACKAGE}.network") / "assets" / "ICLabelNet.onnx"))
if not WEIGHTS.is_file():
    raise _changed(f"file {WEIGHTS.name}")
