"""The installed versions of the libraries that can change a result."""

from collections.abc import Iterable
from functools import cache
from importlib import metadata

_DISTRIBUTIONS = {
    "snakemake": "snakemake",
    "mne": "mne",
    "mne_icalabel": "mne-icalabel",
    "numpy": "numpy",
    "scipy": "scipy",
    "numba": "numba",
    "sklearn": "scikit-learn",
    "torch": "torch",
    "umap": "umap-learn",
    "picard": "python-picard",
    "onnxruntime": "onnxruntime",
}


def versions(modules: Iterable[str] = _DISTRIBUTIONS) -> dict[str, str]:
    """Return the versions of all of these libraries, or of those that the modules are from."""
    packages = {module.partition(".")[0] for module in modules}
    names = [name for package, name in _DISTRIBUTIONS.items() if package in packages]
    return {name: version for name in names if (version := _installed(name))}


@cache
def _installed(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
