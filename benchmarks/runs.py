"""Write a synthetic cohort, run the workflow on it, and say what that took."""

import os
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from threadpoolctl import threadpool_limits

from benchmarks.logs import job_costs
from restmark.cohort.synthetic.people import DemoSettings, SyntheticPerson, synthetic_people
from restmark.cohort.synthetic.signals import SITES, simulate, write_edf

# Those of the multifeature paper.
N_SITES, SFREQ = 16, 250


@dataclass(frozen=True)
class Run:
    """What a run of the workflow took."""

    wall_s: float
    cpu_s: float
    work_s: Counter[str]
    """The CPU time of the jobs' own work, by rule."""
    n_jobs: int
    peak_mib: int
    """Of any one process, Snakemake's included."""
    megabytes: float
    inodes: int

    def __str__(self) -> str:
        overhead_s = self.cpu_s - self.work_s.total()
        largest = ", ".join(f"{rule} {s:.0f}" for rule, s in self.work_s.most_common(7))
        return (
            f"{self.wall_s:.0f} s ({self.cpu_s:.0f} s of CPU: {largest}); {self.n_jobs} jobs; "
            f"start-up and Snakemake {overhead_s / self.cpu_s:.1%}; largest process "
            f"{self.peak_mib} MiB; {self.megabytes:.0f} MB in {self.inodes} inodes"
        )


def write_cohort(folder: Path, count: int, duration_s: int, cores: int) -> list[str]:
    """Write the recordings that are not there yet, and return the lines of their table."""
    folder.mkdir(parents=True, exist_ok=True)
    people = synthetic_people(DemoSettings(2, count, duration_s), 0)[:count]
    with ProcessPoolExecutor(cores, initializer=threadpool_limits, initargs=(1,)) as pool:
        lines = pool.map(partial(_write, folder), people, chunksize=4)
        return ["participant_id\tgroup\tfile", *lines]


def _write(folder: Path, person: SyntheticPerson) -> str:
    path, sites = folder / f"{person.participant_id}.edf", SITES[:N_SITES]
    if not path.exists():
        write_edf(path, simulate(person, sites, SFREQ).data, sites, SFREQ)
    return f"{person.participant_id}\t{person.group}\t{path}"


def run_workflow(
    folder: Path,
    table: list[str] | None,
    cores: int,
    *arguments: str,
    checkout: Path | None = None,
    **config: Any,
) -> Run:
    """Run the workflow in a folder of its own: this restmark's, or that of another `checkout`."""
    folder.mkdir(exist_ok=True)
    if table:
        (folder / "people.tsv").write_text("\n".join(table))
    (folder / "my.yaml").write_text(yaml.safe_dump({"participants": "people.tsv", **config}))
    command = [sys.executable, "-m", "restmark", "run", *arguments, "--cores", str(cores)]
    command += ["--configfile", "my.yaml", "--quiet", "all"]
    variables = os.environ | ({"PYTHONPATH": str(checkout / "src")} if checkout else {})
    started = time.time()
    process = subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    wall_s = time.time() - started
    if status:
        raise RuntimeError(f"the run in {folder} failed")
    work_s: Counter[str] = Counter()
    peaks = [used.ru_maxrss // 1024]
    for rule, log, seconds, peak_mib in job_costs(folder):
        if (folder / "results/logs" / log).stat().st_mtime > started:
            work_s[rule] += seconds  # type: ignore[assignment]
            peaks.append(peak_mib)
    cpu_s = used.ru_utime + used.ru_stime
    return Run(wall_s, cpu_s, work_s, len(peaks) - 1, max(peaks), *on_disk(folder / "results"))


def on_disk(folder: Path) -> tuple[float, int]:
    """Return the megabytes of a folder's blocks, and its inodes."""
    blocks = {status.st_ino: status.st_blocks for status in map(Path.lstat, folder.rglob("*"))}
    return 512e-6 * sum(blocks.values()), len(blocks)
