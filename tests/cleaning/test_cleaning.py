import warnings

import mne
import numpy as np
import pytest
from mne_icalabel.iclabel import iclabel_label_components
from scipy import signal
from synthetic_cohorts import cleaned, features, people, simulated

from restmark.cleaning import iclabel, picard
from restmark.cleaning.channels import as_raw
from restmark.cleaning.export import write_fif
from restmark.cleaning.iclabel import label_components
from restmark.cleaning.pipeline import clean_file
from restmark.cleaning.result import load_signal, save_signal
from restmark.cleaning.settings import CleaningSettings, Preparation
from restmark.cohort.synthetic.signals import SITES
from restmark.errors import RestmarkError, UnusableRecording
from restmark.recordings import ReadOptions, read_header

FP1, C3, O1 = map(SITES.index, ("Fp1", "C3", "O1"))
PEOPLE = people(2, duration_s=60)


@pytest.fixture
def brain():
    return simulated(PEOPLE[0]).brain.copy()


def band(data, low, high):
    return signal.sosfiltfilt(signal.butter(4, (low, high), "band", fs=200, output="sos"), data)


@pytest.mark.parametrize(
    ("person", "ica"),
    [*((person, "fastica") for person in PEOPLE), (PEOPLE[0], "picard"), (PEOPLE[0], "infomax")],
)
def test_ica_removes_planted_blinks_and_keeps_alpha(person, ica):
    parts = simulated(person)
    result = cleaned(parts.data, ica=ica)
    assert "eye" in [component.label for component in result.quality.removed]
    blinks, after = band(parts.blinks[FP1], 1, 8), band(result.signal.data[FP1], 1, 8)
    assert abs(after @ blinks) / (blinks @ blinks) < 0.1
    # Against the planted signal as recorded, so this also shows that the reference is kept.
    alpha, after = band(parts.brain[O1], 8, 13), band(result.signal.data[O1], 8, 13)
    assert np.corrcoef(alpha, after)[0, 1] > 0.98
    assert after.std() == pytest.approx(alpha.std(), rel=0.05)


@pytest.mark.parametrize(("seed", "n_components"), [(0, 18), (1, 7)])
def test_components_are_those_of_python_picard_in_mne(seed, n_components):
    data = band(simulated(PEOPLE[seed]).data, 1, 90)[:, :6001]
    data -= data.mean(axis=0)
    options = {"ortho": True, "extended": True, "tol": picard.TOLERANCE}
    ica = mne.preprocessing.ICA(
        n_components, method="picard", fit_params=options, random_state=seed, max_iter=500
    )
    ica.fit(as_raw(data, SITES, 200), verbose="error")
    expected = ica.unmixing_matrix_ @ ica.pca_components_[:n_components]
    np.testing.assert_allclose(picard.unmix(data, n_components, seed, 500), expected, atol=1e-4)


@pytest.mark.parametrize("sfreq", [101, 200, 256])
def test_labels_agree_with_mne_icalabel(sfreq):
    data = band(simulated(PEOPLE[0]).data, 1, 90)[:, :4100]
    data = signal.filtfilt(*signal.iirnotch(50, 20, fs=sfreq), data)
    raw = as_raw(data - data.mean(axis=0), SITES, sfreq)
    with warnings.catch_warnings(action="ignore"):
        ica = mne.preprocessing.ICA(6, random_state=0).fit(raw)
        expected = iclabel_label_components(raw, ica, backend="onnx")
    assert np.allclose(label_components(raw, ica), expected, atol=1e-5)


def test_mains_is_measured_and_then_removed(brain):
    hum = 20 * np.sin(2 * np.pi * 60 * np.arange(brain.shape[1]) / 200)
    result = cleaned(brain + hum, ica="none")
    assert result.quality.mains_db == pytest.approx(10 * np.log10(20**2 / 2), abs=0.2)
    assert band(result.signal.data[C3], 59, 61)[400:-400].std() < 0.5


@pytest.mark.parametrize("fault", ["loud", "faint", "unrelated", "marked", "missing"])
def test_a_bad_site_is_interpolated(brain, fault):
    data, sites = brain.copy(), list(SITES)
    noise = np.random.default_rng(0).normal(0, brain[C3].std(), brain.shape[1])
    data[C3] = {"loud": 30 * brain[C3], "faint": brain[C3] / 100}.get(fault, noise)
    if fault == "missing":
        data, sites = np.delete(data, C3, axis=0), [site for site in SITES if site != "C3"]
    result = cleaned(data, sites, bad=["C3"] * (fault == "marked"), ica="none")
    assert result.quality.interpolated_sites == ("C3",)
    assert result.quality.bad_sites == (() if fault == "missing" else ("C3",))
    assert np.corrcoef(result.signal.data[C3], brain[C3])[0, 1] > 0.7


def test_too_many_bad_sites_exclude_the_recording(brain):
    with pytest.raises(UnusableRecording, match=r"4 of the cohort's 19 .* Fp1 \(bad\)"):
        cleaned(brain, bad=SITES[:4])


def test_artefacts_are_judged_against_the_recording_whatever_its_scale(brain):
    brain[C3, 4050:4150] += 300 * np.hanning(100)
    for scale in (1, 40):
        assert cleaned(scale * brain, ica="none").quality.artefacts_s == ((20.0, 21.0),)
    assert cleaned(40 * brain, ica="none", reject_uv=150).quality.rejected_share == 1


def test_ica_counts_the_rank(brain):
    brain[C3] = brain[[FP1, O1]].mean(axis=0)
    assert cleaned(brain).quality.n_components == len(SITES) - 2


def test_few_channels_go_without_ica_and_say_so(brain):
    quality = cleaned(brain[:3], SITES[:3], montage=SITES[:3]).quality
    assert quality.n_components == 0
    assert "No ICA" in quality.notes[0]


def test_average_reference(brain):
    assert (
        np.abs(cleaned(brain, ica="none", reference="average").signal.data.mean(axis=0)).max()
        < 1e-3
    )


def test_fif_holds_the_signal_and_its_joins(brain, tmp_path):
    result = cleaned(brain, segments=((0, 5000), (5100, 5150), (6000, 12_000)), ica="none")
    write_fif(tmp_path / "clean_raw.fif", result.signal)
    raw = mne.io.read_raw_fif(tmp_path / "clean_raw.fif", verbose="error")
    assert result.signal.segments == ((0, 5000), (5000, 11_000))
    assert np.allclose(raw.get_data(units="uV"), result.signal.data, atol=1e-3)
    assert set(raw.annotations.onset) == {25.0}


def test_the_samples_are_stored_once_and_a_changed_fif_is_refused(brain, tmp_path):
    clean, fif, path = cleaned(brain, ica="none").signal, tmp_path / "a_raw.fif", tmp_path / "a.npz"
    write_fif(fif, clean)
    save_signal(path, clean, fif)
    assert path.stat().st_size < 2000 and np.array_equal(load_signal(path).data, clean.data)
    raw = mne.io.read_raw_fif(fif, preload=True, verbose="error")
    for changed in (raw.copy().apply_function(np.negative), raw.copy().crop(tmax=10), None):
        changed.save(fif, overwrite=True, verbose="error") if changed else fif.unlink()
        with pytest.raises(RestmarkError, match=r"a_raw.fif is missing, or was changed"):
            load_signal(path)


def test_samples_that_the_fif_lacks_are_kept_in_the_npz(brain, tmp_path):
    clean, fif, path = cleaned(brain, ica="none").signal, tmp_path / "a_raw.fif", tmp_path / "a.npz"
    write_fif(fif, clean.at(SITES[:4]))
    save_signal(path, clean, fif)
    fif.unlink()
    assert np.array_equal(load_signal(path).data, clean.data)


def clean_real(path, reading):
    montage = read_header(path, reading).sites
    return clean_file(path, Preparation(reading, CleaningSettings(), montage, 0))


def test_real_eye_artefacts_are_removed(real_data):
    quality = clean_real(real_data / "clinical_edf" / "H S1 EC.edf", ReadOptions()).quality
    assert sum(each.label == "eye" for each in quality.removed) >= 2


def test_a_real_recording_at_95_hz_is_decomposed(real_data):
    quality = clean_real(min((real_data / "dementia").rglob("*.edf")), ReadOptions()).quality
    assert quality.sfreq == 95 and quality.n_components > 10


def test_published_eea_files_give_the_features_of_their_edf_copies(real_data):
    order = [
        "F7",
        "F3",
        "F4",
        "F8",
        "T3",
        "C3",
        "Cz",
        "C4",
        "T4",
        "T5",
        "P3",
        "Pz",
        "P4",
        "T6",
        "O1",
        "O2",
    ]
    reading = ReadOptions(sfreq=128, channels=tuple(order), unit="uV")
    originals = sorted((real_data / "moscow" / "original").glob("*.eea"))
    assert len(originals) == 2
    for original in originals:
        copy = real_data / "moscow" / "edf" / f"{original.stem}.edf"
        (names, ours), (same, theirs) = (
            features(clean_real(p, reading).signal) for p in (original, copy)
        )
        assert names == same
        # The copies are rounded to 0.07 µV, which turns the sign of a few samples' phase lag.
        tolerance = np.array([2e-3 if name.startswith("pli") else 2e-4 for name in names])
        assert (np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) < tolerance).all()


@pytest.mark.parametrize("sfreq", [64, 95, 99, 101])
def test_a_slow_recording_loses_its_blinks_and_keeps_its_rhythms(sfreq):
    person = simulated(PEOPLE[0])
    data, brain = (
        signal.resample_poly(each, sfreq, 200, axis=1) for each in (person.data, person.brain)
    )
    found = cleaned(data, sfreq=sfreq)
    assert "eye" in {component.label for component in found.quality.removed}
    assert np.corrcoef(found.signal.data[O1], brain[O1])[0, 1] > 0.9


def test_a_change_in_mne_icalabel_is_named(monkeypatch):
    monkeypatch.setattr(iclabel, "_WEIGHTS", "moved.onnx")
    with pytest.raises(RestmarkError, match=r"mne-icalabel has no moved.onnx"):
        iclabel.network.__wrapped__()
