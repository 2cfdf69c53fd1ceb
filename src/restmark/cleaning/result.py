"""What cleaning gives: the signal and its quality record. Reading either needs only NumPy."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from restmark.errors import RestmarkError
from restmark.io.fif import read_samples
from restmark.io.plain import from_plain
from restmark.io.storage import (
    LEAN_VERSION,
    read_archive,
    read_document,
    write_archive,
    write_document,
)
from restmark.recordings.acquisition import Acquisition

# An edge that is read off a spectrum can be off by this factor.
EDGE_TOLERANCE = 1.25


@dataclass(frozen=True)
class CleanSignal:
    """A cleaned recording."""

    data: np.ndarray
    """(sites, samples) in µV: the recording's continuous segments, end to end."""
    sfreq: float
    sites: tuple[str, ...]
    segments: tuple[tuple[int, int], ...]
    """Start and stop sample of each segment. Nothing is filtered or cut across a join."""
    artefacts_s: tuple[tuple[float, float], ...]
    """Start and stop of each stretch that no epoch may touch."""
    onsets_s: tuple[float, ...] = ()
    """When each segment began in the recording. Without them, the segments follow each other."""
    wide: "CleanSignal | None" = None
    """The same at these sites and the extra ones of any study, with the artefacts of them all."""

    def at(self, sites: Sequence[str], to_average: bool = False) -> "CleanSignal":
        """Return the signal at a study's sites; if it names none, at the montage's.

        With `to_average` they are referenced to their own average, so that no other site counts.
        """
        whole = self.wide if self.wide and not set(sites) <= set(self.sites) else self
        sites = sites or whole.sites
        if tuple(sites) == whole.sites and not to_average:
            return replace(whole, wide=None)
        data = whole.data[[whole.sites.index(site) for site in sites]]
        if to_average:
            data -= data.mean(axis=0)
        return replace(whole, data=data, sites=tuple(sites), wide=None)


@dataclass(frozen=True)
class Component:
    """An independent component that was removed."""

    label: str
    probability: float
    weights: tuple[float, ...]
    """Its strength at each site of the montage, scaled so that the largest is ±1."""
    number: int = 0
    """Its place among all of the recording's components, from 1."""


@dataclass(frozen=True)
class Filters:
    """The filters that a recording came with. An edge that is not known is None."""

    high_pass_hz: float | None = None
    low_pass_hz: float | None = None
    notch_hz: tuple[float, ...] = ()


@dataclass(frozen=True)
class Quality:
    """What was found in a recording and done to it."""

    problem: str | None = None
    """Why it cannot be used; the other fields then keep their defaults."""
    format: str = ""
    sfreq: float | None = None
    duration_s: float | None = None
    n_channels: int | None = None
    mains_db: float | None = None
    """Power around 50 or 60 Hz, whichever is higher, before the notch, in dB over 1 µV²."""
    bad_sites: tuple[str, ...] = ()
    interpolated_sites: tuple[str, ...] = ()
    n_components: int = 0
    removed: tuple[Component, ...] = ()
    variance_removed: float = 0.0
    """The share of the variance above 1 Hz that went with the removed components."""
    kept_s: float = 0.0
    """The length of the clean signal: the recording less its gaps and faulty stretches."""
    artefacts_s: tuple[tuple[float, float], ...] = ()
    clean_runs_s: tuple[float, ...] = ()
    """The length of each stretch between gaps and artefacts."""
    amplitude_uv: float | None = None
    """The median site's robust standard deviation at 1–40 Hz, after cleaning."""
    spectrum_before_db: tuple[float, ...] = ()
    spectrum_after_db: tuple[float, ...] = ()
    """The mean density over sites at 1, 2, 3 ... Hz, in dB over 1 µV²/Hz."""
    notes: tuple[str, ...] = ()
    acquisition: Acquisition = field(default_factory=Acquisition)
    rereferenced: str = ""
    """The reference that cleaning brought it to; "" if it kept its own."""
    bridges: tuple[tuple[str, ...], ...] = ()
    shown_filters: Filters = Filters()
    """As its spectrum shows them; `acquisition` has them as stated."""
    lines_hz: tuple[float, ...] = ()
    """The narrow lines that are left in the clean signal."""
    wide_runs_s: tuple[float, ...] | None = None
    """As `clean_runs_s`, with the artefacts at any study's extra sites."""
    fingerprints: tuple[str, ...] = ()
    """Of every component, by which a decision about one is known to be still about it."""
    variance_doubtful: float = 0.0
    """As `variance_removed`, for the components that stay though they are likelier artefacts."""

    @property
    def filters(self) -> Filters:
        """The stated filters, unless the spectrum shows a clearly narrower band."""
        stated, shown = self.acquisition, self.shown_filters
        high_pass, low_pass = stated.high_pass_hz, stated.low_pass_hz
        if shown.high_pass_hz and shown.high_pass_hz > EDGE_TOLERANCE**2 * (high_pass or 0):
            high_pass = shown.high_pass_hz
        if shown.low_pass_hz and EDGE_TOLERANCE * shown.low_pass_hz < (low_pass or np.inf):
            low_pass = shown.low_pass_hz
        return Filters(high_pass, low_pass, tuple(sorted({*stated.notch_hz, *shown.notch_hz})))

    @property
    def rejected_share(self) -> float:
        """The share of the clean signal that is marked as artefact."""
        return sum(stop - start for start, stop in self.artefacts_s) / (self.kept_s or 1)

    def usable_s(self, epoch_s: float) -> float:
        """Return the time in stretches that are long enough to hold an epoch, in every study."""
        # The margin covers the samples that resampling and rounding take from a stretch's ends.
        judged = (runs for runs in (self.clean_runs_s, self.wide_runs_s) if runs is not None)
        return min(sum(run for run in runs if run >= epoch_s + 0.1) for runs in judged)


def save_quality(path: Path, quality: Quality) -> None:
    """Write a quality record as JSON."""
    write_document(path, "quality", asdict(quality))


def load_quality(path: Path) -> Quality:
    """Read a quality record."""
    return from_plain(Quality, read_document(path, "quality"))


def save_signal(path: Path, signal: CleanSignal | None, fif: Path | None = None) -> None:
    """Write a clean signal as NPZ; None stands for a recording that cannot be used.

    Samples that are in `fif`, which must come to lie beside it, are not stored a second time.
    """
    if signal is None:
        write_archive(path, "signal", {}, {})
        return
    manifest = {name: value for name, value in vars(signal).items() if name not in ("data", "wide")}
    arrays = {"data": signal.data}
    if wide := signal.wide:
        manifest["wide"] = {"sites": wide.sites, "artefacts_s": wide.artefacts_s}
        arrays["wide"] = wide.data
    name = "wide" if signal.wide else "data"
    # Over 2 GB, MNE splits the file, and the first part does not hold them all.
    samples = read_samples(fif, arrays[name].shape) if fif else None
    if not fif or samples is None or not np.array_equal(samples, arrays[name]):
        write_archive(path, "signal", manifest, arrays)
        return
    del arrays[name]
    about = {"file": fif.name, "shape": samples.shape, "crc32": zlib.crc32(samples.data)}
    write_archive(path, "signal", manifest | {"fif": about}, arrays, LEAN_VERSION)


def load_signal(path: Path) -> CleanSignal | None:
    """Read what `save_signal` wrote."""
    manifest, arrays = read_archive(path, "signal")
    if about := manifest.pop("fif", None):
        samples = _samples_in(path.with_name(about["file"]), about["shape"], about["crc32"])
        arrays["wide" if "wide" in manifest else "data"] = samples
    if "wide" in arrays:
        own = manifest.pop("wide") | {"data": arrays.pop("wide")}
        manifest["wide"] = manifest | own
    return from_plain(CleanSignal, manifest | arrays) if arrays else None


def _samples_in(fif: Path, shape: Sequence[int], crc32: int) -> np.ndarray:
    samples = read_samples(fif, (shape[0], shape[1])) if fif.is_file() else None
    if samples is None or zlib.crc32(samples.data) != crc32:
        raise RestmarkError(
            f"{fif} is missing, or was changed after cleaning wrote it. Move any such file away "
            "and run again, to have the recording cleaned anew."
        )
    return samples
