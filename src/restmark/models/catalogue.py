"""Find a model by its name in a study: one of restmark's, or a user's own estimator."""

from collections.abc import Mapping
from typing import Any

from restmark.errors import ConfigError, suggestion
from restmark.models.classifiers.registry import CLASSIFIERS
from restmark.models.networks.registry import NETWORKS
from restmark.models.spec import ModelSpec

MODELS: dict[str, ModelSpec] = {**CLASSIFIERS, **NETWORKS}
OWN_CODE = "estimator"
"""The option by which a study's file names a user's estimator."""


def lookup(name: str) -> ModelSpec:
    """Return the registry line of a model."""
    if name not in MODELS:
        hint = suggestion(name, MODELS) or (
            f" The models are {', '.join(MODELS)}. For one of your own, give it the option "
            f"`{OWN_CODE}: module.Class`."
        )
        raise ConfigError(f'there is no model "{name}".{hint}')
    return MODELS[name]


def spec_of(name: str, options: Mapping[str, Any]) -> ModelSpec:
    """Return what is known of a study's model. This imports nothing."""
    if OWN_CODE not in options:
        return lookup(name)
    path = str(options[OWN_CODE])
    target = path if ":" in path else ":".join(path.rsplit(".", 1))
    return ModelSpec(target, name, "classifier", is_users=True)
