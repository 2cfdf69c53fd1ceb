"""Whole runs on synthetic cohorts: `python -m benchmarks.cohorts paper|growth [--cores N]`.

`paper` sets the multifeature headline, at its paper's size, against a plain script.
`growth` runs the default config on 80 and on 800 recordings of one minute.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from threadpoolctl import threadpool_limits

from benchmarks import plain_script
from benchmarks.logs import job_costs
from benchmarks.timing import timed
from restmark.cohort.synthetic.people import DemoSettings, SyntheticPerson, synthetic_people
from restmark.cohort.synthetic.signals import SITES, simulate, write_edf
from restmark.dataset.dataset import Dataset
from restmark.dataset.files import read_dataset

PAPER_SITES, PAPER_SFREQ = SITES[:16], 250
SAMPLE_EPOCHS, SAMPLE_ROWS = 10, 4000


@dataclass(frozen=True)
class Run:
    """What a run of the workflow took."""

    wall_s: float
    cpu_s: float
    work_s: Counter[str]
    """The CPU time of the jobs' own work, by rule."""
    n_jobs: int
    peak_mib: int

    def __str__(self) -> str:
        overhead_s = self.cpu_s - self.work_s.total()
        largest = ", ".join(f"{rule} {s:.0f} s" for rule, s in self.work_s.most_common(4))
        return (
            f"{self.wall_s:.0f} s ({self.cpu_s:.0f} s of CPU: {largest}); {self.n_jobs} jobs; "
            f"start-up and Snakemake {overhead_s / self.cpu_s:.0%}, "
            f"{overhead_s / self.n_jobs:.2f} s a job; largest job {self.peak_mib} MiB"
        )


def write_cohort(folder: Path, count: int, duration_s: int, cores: int) -> list[str]:
    """Write the recordings, and return the lines of their table."""
    people = synthetic_people(DemoSettings(2, count, duration_s), 0)[:count]
    with ProcessPoolExecutor(cores, initializer=threadpool_limits, initargs=(1,)) as pool:
        return ["participant_id\tgroup\tfile", *pool.map(partial(_write, folder), people)]


def _write(folder: Path, person: SyntheticPerson) -> str:
    path = folder / f"{person.participant_id}.edf"
    write_edf(path, simulate(person, PAPER_SITES, PAPER_SFREQ).data, PAPER_SITES, PAPER_SFREQ)
    return f"{person.participant_id}\t{person.group}\t{path}"


def run_workflow(folder: Path, table: list[str], cores: int, *arguments: str, **config: Any) -> Run:
    """Run the workflow in a folder of its own."""
    folder.mkdir(exist_ok=True)
    (folder / "people.tsv").write_text("\n".join(table))
    (folder / "my.yaml").write_text(yaml.safe_dump({"participants": "people.tsv", **config}))
    command = [sys.executable, "-m", "restmark", "run", *arguments, "--cores", str(cores)]
    started, before = time.monotonic(), _children_cpu_s()
    subprocess.run([*command, "--configfile", "my.yaml", "--quiet", "all"], cwd=folder, check=True)
    wall_s, cpu_s = time.monotonic() - started, _children_cpu_s() - before
    work_s: Counter[str] = Counter()
    peaks = []
    for rule, _, seconds, peak_mib in job_costs(folder):
        work_s[rule] += seconds  # type: ignore[assignment]
        peaks.append(peak_mib)
    return Run(wall_s, cpu_s, work_s, len(peaks), max(peaks))


def _children_cpu_s() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def plain_script_cpu_s(folder: Path, count: int) -> float:
    """Time the plain script on a sample, and scale each part up in proportion.

    That favours the script: an SVM's time grows faster than its rows.
    """
    recordings = sorted(folder.glob("*.edf"))
    plain_script.band_epochs(recordings[0])
    cleaning_s, (wide, *bands) = timed(lambda: plain_script.band_epochs(recordings[1]))
    features_s, _ = timed(
        lambda: [
            plain_script.epoch_features(wide[i], [b[i] for b in bands])
            for i in range(SAMPLE_EPOCHS)
        ]
    )
    indexes = sorted((folder / "run/results/cohort/multifeature").glob("*.npz"))
    data = Dataset.join([read_dataset(path.with_suffix(".f32"), path) for path in indexes])
    person = data.rows.person.to_numpy()
    rows = np.linspace(0, len(person) - 1, SAMPLE_ROWS).astype(int)
    x, person = data[rows], person[rows]
    fold_s, _ = timed(lambda: plain_script.fit_and_predict(x, person % 2, person // 2 % 10 == 0))
    n_epochs = count * len(wide)
    parts = (
        count * cleaning_s,
        n_epochs * features_s / SAMPLE_EPOCHS,
        10 * fold_s * n_epochs / SAMPLE_ROWS,
    )
    print("plain script, CPU: cleaning {:.0f} s, features {:.0f} s, SVM {:.0f} s".format(*parts))
    return sum(parts)


def paper(folder: Path, cores: int) -> None:
    """81 recordings of ten minutes; then a few again, to show what preloading saves."""
    table = write_cohort(folder, 81, 600, cores)
    config = {"studies": ["multifeature"], "protocols": ["subject"]}
    ours = run_workflow(folder / "run", table, cores, **config)
    print(f"restmark: {ours}")
    with threadpool_limits(1):
        plain_s = plain_script_cpu_s(folder, 81) / cores
    print(
        f"plain script, spread evenly over {cores} cores: {plain_s:.0f} s; "
        f"ratio {plain_s / ours.wall_s:.1f}"
    )
    for preload in (True, False):
        few = run_workflow(
            folder / str(preload), table[:5], cores, "features", preload=preload, **config
        )
        print(f"features of 4 recordings, preload {preload}: {few}")


def growth(folder: Path, cores: int) -> None:
    """The default config on 80 and 800 recordings of one minute."""
    table = write_cohort(folder, 800, 60, cores)
    # Numba compiles its kernels on an installation's first run, which would flatter the ratio.
    run_workflow(folder / "warm", table[:3], cores, "features")
    runs = []
    for count in (80, 800):
        runs.append(run_workflow(folder / f"run{count}", table[: count + 1], cores))
        print(f"{count} recordings: {runs[-1]}", flush=True)
    print(f"growth: {runs[1].wall_s / runs[0].wall_s:.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=("paper", "growth"))
    parser.add_argument("--cores", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        {"paper": paper, "growth": growth}[arguments.benchmark](Path(scratch), arguments.cores)
