"""Find the studies that a config names, and apply its scope and overrides to them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from restmark.config.settings import Config
from restmark.config.study import Study
from restmark.config.validation import read_yaml, validate
from restmark.errors import ConfigError, suggestion
from restmark.features.registry import FAMILIES
from restmark.models.building import users_estimator
from restmark.models.catalogue import MODELS
from restmark.models.options import resolve_options
from restmark.runtime.locations import WORKFLOW_ROOT

BUILT_IN = {path.stem: path for path in sorted((WORKFLOW_ROOT / "config/studies").glob("*.yaml"))}


def study_name(entry: str) -> str:
    """Return the name of an entry of `studies`: a built-in study's, or its file's stem."""
    return entry if entry in BUILT_IN else Path(entry).stem


def load_studies(config: Config, source: str) -> dict[str, Study]:
    """Return the config's studies by name, followed by any that they only borrow from."""
    paths: dict[str, Path] = {}
    for entry in config.studies:
        name, path = study_name(entry), BUILT_IN.get(entry, Path(entry))
        if not path.is_file():
            hint = suggestion(entry, BUILT_IN) or f" The built-in ones are {', '.join(BUILT_IN)}."
            raise ConfigError(f'{source}: studies: "{entry}" is no study and no file.{hint}')
        if not re.fullmatch(r"[\w-]+", name, re.ASCII) or paths.setdefault(name, path) != path:
            raise ConfigError(
                f'{source}: studies: rename "{entry}". A study takes its name from its file, which '
                "must differ from the others' and hold only letters, digits, - and _."
            )
    known = BUILT_IN | paths
    for key in config.overrides:
        if key not in known and key not in config.studies:
            raise ConfigError(
                f'{source}: overrides: there is no study "{key}".{suggestion(key, known)}'
            )
        if study_name(key) not in paths:
            _load(key, known[key], config, source)
    studies = {name: _load(name, path, config, source) for name, path in paths.items()}
    for name, study in list(studies.items()):
        if study.borrow is None:
            continue
        lender = studies.get(study.borrow)
        if lender is None and study.borrow in known:
            lender = _load(study.borrow, known[study.borrow], config, source)
        if not (lender and lender.features and lender is not study and study.whole_recordings):
            raise ConfigError(
                f"{paths[name]}: borrow needs `whole_recordings: true`, and the name of another "
                f'study that has features; it is "{study.borrow}".'
            )
        key = study.borrow
        # Borrowed features are at the borrower's sites, so a lender at others is measured twice.
        if (study.channels or config.channels) != (lender.channels or config.channels):
            lender = replace(lender, channels=study.channels, borrow=None)
            while key in studies:
                key = f"{key}_for_{name}"
        studies.setdefault(key, lender)
        studies[name] = replace(study, borrow=key)
    return studies


def _load(name: str, path: Path, config: Config, source: str) -> Study:
    content = read_yaml(path)
    changes = [own for key, own in config.overrides.items() if study_name(key) == name]
    where = f"{source}: overrides.{name}" if changes else str(path)
    full = content.pop("full", None) or {}
    if not isinstance(full, Mapping):
        raise ConfigError(f"{path}: full must hold keys of the study.")
    if config.scope == "full":
        content = _merge(content, full)
    if isinstance(content.get("models"), Mapping):
        # In a study's own file there is nothing to remove, so a bare name asks for defaults.
        content["models"] = {model: own or {} for model, own in content["models"].items()}
    for change in changes:
        content = _override(content, change, where)
    study = validate(Study, content, where)
    user_lists_features = path != BUILT_IN.get(name) or any("features" in own for own in changes)
    if not study.whole_recordings and not user_lists_features:
        # Copied to every epoch, the views of a whole recording would give its person away.
        of_epochs = tuple(each for each in study.features if not FAMILIES[each].is_wide_view)
        study = replace(study, features=of_epochs)
    try:
        return _with_checked_models(study)
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from None


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _override(base: Mapping[str, Any], changes: Mapping[str, Any], where: str) -> dict[str, Any]:
    """Lay `changes` over `base`. In `models` and `bands`, null removes one and a list picks."""
    merged = _merge(base, changes)
    for key in {"models", "bands"} & changes.keys():
        if isinstance(changes[key], list):
            old = base.get(key) or {}
            merged[key] = {str(name): old.get(str(name), {}) for name in changes[key]}
        elif isinstance(changes[key], Mapping):
            merged[key] = {name: own for name, own in merged[key].items() if own is not None}
    models = merged.get("models")
    if "models" in changes and "headline" not in changes and isinstance(models, Mapping):
        if not models:
            raise ConfigError(f"{where}: models leaves no model. Name at least one.")
        if merged.get("headline") not in models:
            merged["headline"] = next(iter(models))
    return merged


def _with_checked_models(study: Study) -> Study:
    """Check the models against the study, and fill in their options' defaults."""
    models: dict[str, dict[str, Any]] = {study.headline: {}} | study.models
    for name, options in models.items():
        spec = study.spec(name)
        options = {key: _as_number(value) for key, value in options.items()}
        if spec.is_users:
            models[name] = options
            _check_users(name, options)
            continue
        models[name] = resolve_options(name, options)
        if spec.kind == "classifier" and not study.features:
            raise ConfigError(f"{name} needs `features`.")
        pairwise = any(FAMILIES[feature].pairwise for feature in study.features)
        if spec.kind == "network" and (pairwise or study.whole_recordings):
            raise ConfigError(
                f"{name} is a network, and takes epochs' signals or features of single sites."
            )
        if spec.needs_whole_recordings and not study.whole_recordings:
            raise ConfigError(f"{name} needs `whole_recordings: true`.")
    if study.whole_recordings and not study.features:
        raise ConfigError("whole_recordings needs `features`.")
    of_networks = {*study.analyses} - {"learning_curve"}
    if (of_networks or study.grid) and study.spec(study.headline).kind != "network":
        raise ConfigError("occlusion, map and grid need a network as the headline model.")
    for name in study.band_models:
        study.spec(name)
    if study.grid:
        options = {
            key: tuple(_option(study.headline, key, value) for value in values)
            for key, values in study.grid.options.items()
        }
        study = replace(study, grid=replace(study.grid, options=options))
    return replace(
        study, models=models, band_models=tuple(m for m in study.band_models if m in models)
    )


def _check_users(name: str, options: Mapping[str, Any]) -> None:
    if name in MODELS or not re.fullmatch(r"\w+", name, re.ASCII):
        raise ConfigError(
            f'rename the model "{name}". One of your own needs a name that none of restmark\'s '
            "has, of letters, digits and _."
        )
    users_estimator(name, options, seed=0)


def _option(model: str, key: str, value: Any) -> Any:
    return resolve_options(model, {key: _as_number(value)})[key]


def _as_number(value: Any) -> Any:
    """YAML reads 1e-3, which has no point, as text."""
    return float(value) if isinstance(value, str) and re.fullmatch(r"\d+e-?\d+", value) else value
