"""Cleaning and epoching beside mne-bids-pipeline: `python -m benchmarks.bids_pipeline PYTHON`.

PYTHON is that of an environment with mne-bids-pipeline 1.10.1, mne-icalabel and onnxruntime. Both
tools run in full on one synthetic BIDS cohort, whose brain signal and artefacts are known.
"""

import argparse
import ast
import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import edfio
import mne
import numpy as np
import yaml

import restmark
from benchmarks.runs import SFREQ, run_workflow
from restmark.cohort.synthetic.people import DemoSettings, synthetic_people
from restmark.cohort.synthetic.signals import BETA_SITES, SITES, Simulation, simulate

N_PEOPLE, DURATION_S, EPOCH_S, REJECT_UV = 8, 300, 4, 200
# Its ICLabel step insists on this filter, this reference and this ICA.
PEER_CONFIG = {
    "ch_types": ["eeg"],
    "task": "closed",
    "task_is_rest": True,
    "eeg_template_montage": "standard_1020",
    "l_freq": 1.0,
    "h_freq": 100.0,
    "notch_freq": 50.0,
    "spatial_filter": "ica",
    "ica_algorithm": "picard-extended_infomax",
    "ica_h_freq": 100.0,
    "ica_use_icalabel": True,
    "ica_use_eog_detection": False,
    "ica_use_ecg_detection": False,
    "reject": {"eeg": REJECT_UV * 1e-6},
    "rest_epochs_duration": float(EPOCH_S),
    "rest_epochs_overlap": 0.0,
    "epochs_tmin": 0.0,
    "epochs_tmax": float(EPOCH_S),
    "baseline": None,
    "run_source_estimation": False,
}
CLEANING = {"notch_hz": [50], "reference": "average", "artefact_probability": 0.8}
CLEANING |= {"reject_uv": REJECT_UV, "reject_ratio": 1000}
STUDY = {"format_version": 1, "title": "Epochs", "sfreq": SFREQ, "passband_hz": [1, 100]}
STUDY |= {"epoch_s": EPOCH_S, "overlap": 0, "headline": "eegnet", "models": {"eegnet": {}}}
# Both tools' filters are flat here.
JUDGED_HZ = (2, 45)

Epochs = tuple[np.ndarray, np.ndarray]
"""(epochs, sites, samples) in µV, and each one's first sample in the recording."""


def write_bids(root: Path) -> list[Simulation]:
    """Write the cohort, and return what each recording is made of."""
    people = synthetic_people(DemoSettings(2, N_PEOPLE // 2, DURATION_S), 0)
    made = [simulate(person, SITES, SFREQ) for person in people]
    about = {"TaskName": "closed", "SamplingFrequency": SFREQ, "PowerLineFrequency": 50}
    for number, simulation in enumerate(made, 1):
        stem = root / f"sub-{number}/eeg/sub-{number}_task-closed_run-01"
        stem.parent.mkdir(parents=True)
        signals = zip(simulation.data, SITES, strict=True)
        edfio.Edf(
            [edfio.EdfSignal(row, SFREQ, label=s, physical_dimension="uV") for row, s in signals],
            recording=edfio.Recording(equipment_code="synthetic"),
        ).write(f"{stem}_eeg.edf")
        Path(f"{stem}_eeg.json").write_text(json.dumps(about))
        channels = (f"{site}\tEEG\tµV\tgood\n" for site in SITES)
        Path(f"{stem}_channels.tsv").write_text("name\ttype\tunits\tstatus\n" + "".join(channels))
    rows = (f"sub-{number}\t{person.group}\n" for number, person in enumerate(people, 1))
    (root / "participants.tsv").write_text("participant_id\tgroup\n" + "".join(rows))
    description = {"Name": "Synthetic", "BIDSVersion": "1.9.0"}
    (root / "dataset_description.json").write_text(json.dumps(description))
    return made


class _WithoutReports(ast.NodeTransformer):
    """The peer has no setting for this, but draws only inside `with _open_report(...)`."""

    def visit_With(self, node: ast.With) -> ast.AST:
        draws = ast.unparse(node.items[0]).startswith("_open_report(")
        return ast.Pass() if draws else self.generic_visit(node)


def without_reports(python: str, folder: Path) -> Path:
    """Return a folder for `PYTHONPATH` with a copy of the peer that draws no reports."""
    asking = [python, "-c", "import mne_bids_pipeline as peer; print(*peer.__path__)"]
    package = Path(subprocess.check_output(asking, text=True).strip())
    copy = shutil.copytree(package, folder / package.name)
    for path in (*copy.glob("steps/preprocessing/*.py"), *copy.glob("steps/init/*.py")):
        path.write_text(ast.unparse(_WithoutReports().visit(ast.parse(path.read_text()))))
    return folder


def run_peer(python: str, root: Path, out: Path, cores: int, modules: Path | None) -> float:
    """Return the seconds of its preprocessing."""
    config = PEER_CONFIG | {"bids_root": str(root), "deriv_root": str(out), "n_jobs": cores}
    path = out.with_suffix(".py")
    path.write_text("".join(f"{key} = {value!r}\n" for key, value in config.items()))
    command = [Path(python).with_name("mne_bids_pipeline"), path, "--steps", "preprocessing"]
    started = time.monotonic()
    with out.with_suffix(".log").open("w") as log:
        variables = os.environ | {"PYTHONPATH": str(modules or "")}
        subprocess.run(command, env=variables, stdout=log, stderr=log, check=True)
    return time.monotonic() - started


def peers_epochs(out: Path) -> Iterator[Epochs]:
    """Yield each person's clean epochs."""
    for path in sorted(out.glob("sub-*/eeg/*proc-clean_epo.fif")):
        epochs = mne.read_epochs(path, verbose="error")
        yield epochs.get_data(list(SITES), units="uV")[..., : EPOCH_S * SFREQ], epochs.events[:, 0]


def our_epochs(folder: Path) -> Iterator[Epochs]:
    """Yield the same from restmark's results."""
    results = restmark.load_results(folder)
    for person in sorted(results.subjects.participant_id):
        epochs = results.epochs(person)
        yield epochs.get_data(list(SITES), units="uV"), epochs.events[:, 0]


def judge(made: Simulation, cleaned: np.ndarray, starts: np.ndarray) -> dict[str, float]:
    """Compare clean epochs with what was planted at the same times, as shares of its power."""
    n_times = cleaned.shape[-1]
    hz = np.fft.rfftfreq(n_times, 1 / SFREQ)
    judged = (hz >= JUDGED_HZ[0]) & (hz <= JUDGED_HZ[1])

    def spectra(epochs: np.ndarray) -> np.ndarray:
        epochs = epochs - epochs.mean(axis=1, keepdims=True)
        return np.fft.rfft(epochs * np.hanning(n_times))[..., judged].swapaxes(0, 1)

    def power(values: np.ndarray) -> float:
        return float((np.abs(values) ** 2).sum())

    def kept(sites: tuple[str, ...], low_hz: float, high_hz: float) -> float:
        rows, bins = (
            [SITES.index(s) for s in sites],
            (hz[judged] >= low_hz) & (hz[judged] < high_hz),
        )
        return power(found[rows][..., bins]) / power(brain[rows][..., bins])

    def left(planted: np.ndarray, n_sources: int) -> float:
        """The part of the error that follows the artefact's own time courses."""
        courses = np.linalg.svd(planted.reshape(len(SITES), -1), full_matrices=False)[2][:n_sources]
        return power((found - brain).reshape(len(SITES), -1) @ courses.conj().T) / power(planted)

    found = spectra(cleaned)
    brain, blinks, muscle = (
        spectra(np.array([part[:, start : start + n_times] for start in starts]))
        for part in (made.brain, made.blinks, made.muscle)
    )
    return {
        "epochs kept": len(starts) * EPOCH_S / DURATION_S,
        "blinks left": left(blinks, 1),
        "muscle left": left(muscle, 2),
        "alpha kept": kept(("O1", "O2", "Pz"), 8, 13),
        "beta kept": kept(BETA_SITES, 15, 27),
        "error": power(found - brain) / power(brain),
    }


def show(name: str, seconds: float, made: list[Simulation], epochs: Iterator[Epochs]) -> None:
    """Print the mean over people, and their range."""
    scores = [judge(simulation, *own) for simulation, own in zip(made, epochs, strict=True)]
    print(f"{name}: {seconds:.1f} s", flush=True)
    for key in scores[0]:
        own = [each[key] for each in scores]
        print(f"  {key}: {np.mean(own):.2%} ({min(own):.2%} to {max(own):.2%})", flush=True)


def main(python: str, folder: Path, cores: int) -> None:
    """Run restmark with its own ICA and with the peer's, then the peer without and with reports."""
    made = write_bids(folder / "bids")
    (folder / "epochs.yaml").write_text(yaml.safe_dump(STUDY))
    config = {"participants": str(folder / "bids"), "studies": [str(folder / "epochs.yaml")]}
    # The first run of an installation compiles.
    for name, ica in (("warm", "fastica"), ("default", "fastica"), ("same", "picard")):
        cleaning = CLEANING | {"ica": ica}
        run = run_workflow(folder / name, None, cores, "features", cleaning=cleaning, **config)
        if name != "warm":
            show(f"restmark, {ica}", run.wall_s, made, our_epochs(folder / name / "results"))
    for name, modules in (("bare", without_reports(python, folder / "copy")), ("reports", None)):
        seconds = run_peer(python, folder / "bids", folder / name, cores, modules)
        show(f"mne-bids-pipeline, {name}", seconds, made, peers_epochs(folder / name))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--folder", type=Path, help="keep the recordings and results here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(arguments.python, Path(arguments.folder or scratch).resolve(), arguments.cores)
