"""The keys of a study's file that drive the training loop."""

import math
from dataclasses import dataclass
from typing import Literal

from restmark.errors import require


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """How a network is trained. These keys say "epoch" for a pass over the training data."""

    optimizer: Literal["adam", "adamw", "rmsprop"] = "adam"
    learning_rate: float = 1e-3
    schedule: Literal["constant", "inverse_time", "warmup_cosine"] = "constant"
    rate_decay: float = 0.0
    warmup_epochs: int = 0
    start_rate: float = 0.0
    final_rate: float = 0.0
    weight_decay: float = 0.0
    l1: float = 0.0
    l2: float = 0.0
    batch_size: int = 32
    max_epochs: int = 100
    patience: int | None = None
    validation_share: float = 0.1
    keep: Literal["best_loss", "best_accuracy", "last"] = "best_loss"
    balance_groups: bool = True

    def __post_init__(self) -> None:
        require(self.learning_rate > 0, "learning_rate must be above 0")
        require(self.batch_size >= 2, "batch_size must be 2 or more")
        require(self.max_epochs >= 1, "max_epochs must be 1 or more")
        require(self.patience is None or self.patience >= 1, "patience must be 1 or more, or null")
        require(0 < self.validation_share <= 0.5, "validation_share must be above 0, at most 0.5")
        for key in ("rate_decay", "warmup_epochs", "start_rate", "final_rate", "weight_decay"):
            require(getattr(self, key) >= 0, f"{key} cannot be negative")
        require(min(self.l1, self.l2) >= 0, "l1 and l2 cannot be negative")

    def rate(self, epoch: int) -> float:
        """Return the learning rate of a pass, counted from 0."""
        if self.schedule == "constant":
            return self.learning_rate
        if self.schedule == "inverse_time":
            return self.learning_rate / (1 + self.rate_decay * epoch)
        # A short run would otherwise end before it had warmed up.
        warmup = min(self.warmup_epochs, self.max_epochs // 4)
        if epoch < warmup:
            return self.start_rate + (self.learning_rate - self.start_rate) * epoch / warmup
        progress = (epoch - warmup) / max(1, self.max_epochs - 1 - warmup)
        left = (1 + math.cos(math.pi * progress)) / 2
        return self.final_rate + (self.learning_rate - self.final_rate) * left
