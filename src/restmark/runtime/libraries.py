"""The installed versions of the libraries that can change a result."""

import sys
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
    "pandas": "pandas",
    "sklearn": "scikit-learn",
    "torch": "torch",
    "picard": "python-picard",
    "onnxruntime": "onnxruntime",
}


def versions(modules: Iterable[str] = _DISTRIBUTIONS) -> dict[str, str]:
    """Return the versions of the usual libraries, or of those that the modules are from."""
    packages = dict.fromkeys(module.partition(".")[0] for module in sorted(modules))
    ours = {"restmark", *sys.stdlib_module_names}
    # Searching for a distribution by its module takes most of a second.
    known = _DISTRIBUTIONS | {"yaml": "pyyaml"}
    names = [known.get(package, package) for package in packages if package not in ours]
    return {name: version for name in names if (version := _installed(name))}


@cache
def _installed(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        # A module need not have the name of its distribution.
        return " ".join(map(metadata.version, _distributions().get(name, ()))) or None


_distributions = cache(metadata.packages_distributions)
