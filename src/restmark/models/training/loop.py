"""The training loop: optimiser, schedule, penalties, early stopping, and resuming.

One round over the training data is a pass. Only keys and columns call it an epoch.
"""

import copy
import hashlib
import logging
import pickle
import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch

from restmark.errors import RestmarkError
from restmark.models.building import build
from restmark.models.networks.fast.threads import taken_from_torch
from restmark.models.spec import Rows
from restmark.models.training.network import ScaledNetwork
from restmark.models.training.objectives import CrossEntropy, Objective, SquaredError
from restmark.models.training.settings import TrainingSettings
from restmark.runtime.seeds import derive_seed

log = logging.getLogger(__name__)

CHECKPOINT_EVERY_S = 10.0


@dataclass(frozen=True)
class TrainingData:
    """Rows `(rows, channels, n_times)`, in memory or mapped from disk, and the part to learn."""

    x: Rows
    y: np.ndarray
    n_classes: int
    """1 where `y` is a standardised number."""
    train: np.ndarray
    validation: np.ndarray
    is_signal: bool = True


@dataclass
class Progress:
    """How far a fit has come. `curves` has a row for each finished pass."""

    curves: list[dict[str, float]] = field(default_factory=list)
    best_epoch: int = 0
    best_weights: dict[str, torch.Tensor] = field(default_factory=dict)

    def is_over(self, settings: TrainingSettings) -> bool:
        """Whether the passes are used up, or the validation loss has stopped falling."""
        losses = [row["validation_loss"] for row in self.curves]
        waited = len(losses) - 1 - int(np.argmin(losses)) if losses else 0
        return len(losses) >= settings.max_epochs or waited >= (settings.patience or np.inf)


def train_network(
    name: str,
    options: Mapping[str, Any],
    data: TrainingData,
    settings: TrainingSettings,
    seed: int,
    checkpoint: Path | None = None,
    code: str = "",
) -> tuple[ScaledNetwork, Progress]:
    """Train a network, and return it with the weights that `settings.keep` asks for.

    A fit that finds its own `checkpoint` goes on from there, to the same result as if it had
    never stopped. One left by other settings, data or `code` is ignored.
    """
    torch.manual_seed(seed)
    # An orthogonal matrix of starting weights is rounded differently on several threads.
    with taken_from_torch():
        module = build(name, data.x.shape[1], data.x.shape[2], data.n_classes, **options)
    network = ScaledNetwork.for_data(module, data.x, data.train, data.is_signal)
    optimizer = _optimizer(module, settings)
    digest = hashlib.sha256(repr((name, options, settings, seed, code)).encode())
    for array in (data.y, data.train, data.validation, network.centre, network.scale):
        digest.update(array.tobytes())
    identity = digest.hexdigest()
    progress = _resume(checkpoint, identity, module, optimizer)
    objective = _objective(data, settings)

    saved_at = time.monotonic()
    while not progress.is_over(settings):
        started, done = time.monotonic(), len(progress.curves)
        row = {"epoch": done + 1, "learning_rate": settings.rate(done)}
        # A seed for each pass makes a resumed fit exact without storing generators.
        torch.manual_seed(derive_seed(seed, "epoch", done))
        with taken_from_torch(network.module.fast):
            row |= _train_pass(network, optimizer, data, settings, objective, row["learning_rate"])
        validated = objective.of_held_out(network, data.x, data.validation)
        row |= {f"validation_{measure}": value for measure, value in validated.items()}
        if not np.isfinite(row["validation_loss"]):
            raise RestmarkError(f"{name} diverged in pass {done + 1}. Lower `learning_rate`.")
        progress.curves.append(row | {"seconds": time.monotonic() - started})
        if _best_pass(progress.curves, settings.keep) == done + 1:
            progress.best_epoch = done + 1
            progress.best_weights = copy.deepcopy(module.state_dict())
        _log_progress(progress, settings)
        if checkpoint and time.monotonic() - saved_at >= CHECKPOINT_EVERY_S:
            _save(checkpoint, identity, module, optimizer, progress)
            saved_at = time.monotonic()
    module.load_state_dict(progress.best_weights)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return network, progress


def _objective(data: TrainingData, settings: TrainingSettings) -> Objective:
    if data.n_classes == 1:
        return SquaredError(data.y)
    counts = np.bincount(data.y[data.train], minlength=data.n_classes).clip(1)
    weights = counts.mean() / counts if settings.balance_groups else np.ones(data.n_classes)
    return CrossEntropy(data.y, weights)


def _optimizer(module: torch.nn.Module, settings: TrainingSettings) -> torch.optim.Optimizer:
    parameters, decay = module.parameters(), settings.weight_decay
    if settings.optimizer == "rmsprop":
        # Keras's constants; torch's slower average makes the first steps ten times the rate.
        return torch.optim.RMSprop(parameters, alpha=0.9, eps=1e-7, weight_decay=decay)
    kind = torch.optim.AdamW if settings.optimizer == "adamw" else torch.optim.Adam
    return kind(parameters, weight_decay=decay, fused=True)


def _train_pass(
    network: ScaledNetwork,
    optimizer: torch.optim.Optimizer,
    data: TrainingData,
    settings: TrainingSettings,
    objective: Objective,
    rate: float,
) -> dict[str, float]:
    for group in optimizer.param_groups:
        group["lr"] = rate
    network.module.train()
    order = data.train[torch.randperm(len(data.train)).numpy()]
    totals: dict[str, float] = defaultdict(float)
    penalised = network.module.penalised() if settings.l1 or settings.l2 else []
    # Batches of nearly equal size spare batch norm a last one of a single row.
    for rows in np.array_split(order, -(-len(order) // settings.batch_size)):
        rows = np.sort(rows)
        measures = objective.of_batch(network.module(network.batch(data.x, rows)), rows)
        penalty = sum(
            settings.l1 * weight.abs().sum() + settings.l2 * weight.square().sum()
            for weight in penalised
        )
        optimizer.zero_grad()
        (measures["loss"] + penalty).backward()
        optimizer.step()
        for measure, value in measures.items():
            totals[measure] += value.item() * len(rows)
    return {f"train_{measure}": total / len(order) for measure, total in totals.items()}


def _best_pass(curves: list[dict[str, float]], keep: str) -> int:
    def rank(row: dict[str, float]) -> tuple[float, ...]:
        if keep == "best_accuracy":
            # A number has no accuracy, and so goes by the loss.
            return -row.get("validation_accuracy", 0), row["validation_loss"]
        return (row["validation_loss"] if keep == "best_loss" else -row["epoch"],)

    return int(min(curves, key=rank)["epoch"])


def _log_progress(progress: Progress, settings: TrainingSettings) -> None:
    row = progress.curves[-1]
    typical_s = np.median([each["seconds"] for each in progress.curves])
    accuracy = row.get("validation_accuracy")
    log.info(
        "pass %d/%d: loss %.3f, validation loss %.3f%s; at most %.0f s left",
        row["epoch"],
        settings.max_epochs,
        row["train_loss"],
        row["validation_loss"],
        "" if accuracy is None else f" and accuracy {accuracy:.3f}",
        typical_s * (settings.max_epochs - row["epoch"]),
    )


def _save(
    path: Path,
    identity: str,
    module: torch.nn.Module,
    optimizer: torch.optim.Optimizer,
    progress: Progress,
) -> None:
    partial = path.with_suffix(".partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    state = {"module": module.state_dict(), "optimizer": optimizer.state_dict()}
    torch.save({"identity": identity, "progress": vars(progress), **state}, partial)
    partial.replace(path)


def _resume(
    path: Path | None, identity: str, module: torch.nn.Module, optimizer: torch.optim.Optimizer
) -> Progress:
    if path is None or not path.exists():
        return Progress()
    try:
        saved = torch.load(path, map_location="cpu", weights_only=True)
    except (RuntimeError, EOFError, pickle.UnpicklingError):
        log.info("%s cannot be read; starting afresh", path)
        return Progress()
    if saved["identity"] != identity:
        return Progress()
    module.load_state_dict(saved["module"])
    optimizer.load_state_dict(saved["optimizer"])
    log.info("resuming after pass %d", len(saved["progress"]["curves"]))
    return Progress(**saved["progress"])
