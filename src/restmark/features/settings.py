"""What decides the epochs and features of one band."""

from dataclasses import dataclass, field

WHOLE_PASSBAND = "all"
# Amplifiers filter below the Nyquist frequency, so its last tenth is not to be trusted.
USABLE_SHARE_OF_RATE = 0.45
USUAL_BANDS_HZ = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
"""For biomarkers in a study that has no band of the name."""
DENSITIES = (10, 20, 30)
"""The per cent of all pairs of sites that a graph keeps as edges."""
CLASSES = "ABCD"
"""The names of the microstates."""


@dataclass(frozen=True)
class BandSettings:
    """The part of a study that one band's job needs, and nothing more."""

    name: str
    band_hz: tuple[float, float]
    passband_hz: tuple[float, float]
    sfreq: float
    epoch_s: float
    overlap: float
    features: tuple[str, ...] = ()
    sub_bands: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The study's bands, for features that take them all from the whole passband."""
    averaged: bool = False
    """Whether only the features' mean over the epochs is kept."""
    sites: tuple[str, ...] = ()
    """The study's own sites, if it does not take the montage's."""
    own_average: bool = False
    """Whether those are referenced to their own average."""
    welch_overlap: float = 0.5
    """The share that each of Welch's windows has in common with the next."""

    @property
    def n_times(self) -> int:
        """The samples in an epoch."""
        return round(self.epoch_s * self.sfreq)

    @property
    def step(self) -> int:
        """The samples from the start of one epoch to that of the next."""
        return max(1, round(self.n_times * (1 - self.overlap)))

    @property
    def highest_hz(self) -> float:
        """The highest frequency that is read."""
        return max(high for _, high in (self.band_hz, self.passband_hz, *self.sub_bands.values()))
