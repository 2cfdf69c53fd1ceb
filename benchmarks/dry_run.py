"""A large cohort's dry run against a bare Snakefile's: `python -m benchmarks.dry_run`.

The recordings are EDF headers over empty space, since a dry run reads nothing else. The bare
Snakefile has as many jobs, and no params, logs, resources or environments.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from restmark.recordings.sites import TEN_TWENTY
from restmark.runtime.locations import WORKFLOW_ROOT

MOST_RATIO = 2
BARE = """
rule all:
    input: [f"out/{{n // 5}}/{{n % 5}}.band" for n in range({n_bands})]

rule clean:
    input: "edf/{{recording}}.edf"
    output: "out/{{recording}}/clean"
    shell: "touch {{output}}"

rule band:
    input: "out/{{recording}}/clean"
    output: "out/{{recording}}/{{band}}.band"
    shell: "touch {{output}}"
"""


def write_cohort(folder: Path, n_recordings: int) -> None:
    """Write people.tsv and a minute's recording for each row, and spares for the bare Snakefile."""
    noise = np.random.default_rng(0).normal(0, 10, (len(TEN_TWENTY), 60 * 250))
    signals = [
        edfio.EdfSignal(row, 250, label=site, physical_dimension="uV")
        for site, row in zip(TEN_TWENTY, noise, strict=True)
    ]
    edfio.Edf(signals).write(folder / "one.edf")
    content = (folder / "one.edf").read_bytes()
    (folder / "edf").mkdir()
    for number in range(n_recordings + 100):
        with (folder / "edf" / f"{number}.edf").open("wb") as file:
            file.write(content[: 256 * (1 + len(signals))])
            file.truncate(len(content))
    rows = [f"p{n}\t{('HC', 'patient')[n % 2]}\tedf/{n}.edf\n" for n in range(n_recordings)]
    (folder / "people.tsv").write_text("".join(["participant_id\tgroup\tfile\n", *rows]))


def dry_run(label: str, folder: Path, *arguments: str) -> tuple[int, float, float]:
    """Print and return a dry run's jobs, CPU seconds and peak MiB."""
    profile = str(WORKFLOW_ROOT / "profiles" / "default")
    command = [sys.executable, "-m", "snakemake", "-n", "-c1", "--workflow-profile", profile]
    log = folder / "dry_run.log"
    with log.open("w") as file:
        process = subprocess.Popen([*command, *arguments], cwd=folder, stdout=file, stderr=file)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(log.read_text()[-2000:])
    jobs = int(re.findall(r"^total +(\d+)", log.read_text(), re.MULTILINE)[0])
    cpu_s = usage.ru_utime + usage.ru_stime
    peak_mib = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
    print(f"{label:28}{jobs:7} jobs{cpu_s:8.1f} s of CPU{peak_mib:7.0f} MiB", flush=True)
    return jobs, cpu_s, peak_mib


def main() -> None:
    """Time a first dry run, which reads every header, and fail if it is twice the bare one's."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=10_000)
    n_recordings = parser.parse_args().recordings
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_cohort(folder, n_recordings)
        ours = ("-s", str(WORKFLOW_ROOT / "Snakefile"), "--config", "participants=people.tsv")
        jobs, cpu_s, peak_mib = dry_run("restmark", folder, *ours)
        (folder / "Snakefile").write_text(BARE.format(n_bands=(jobs - 1) * 5 // 6))
        _, bare_s, bare_mib = dry_run("bare Snakefile", folder)
    ratios = cpu_s / bare_s, peak_mib / bare_mib
    print(f"{ratios[0]:.2f}× the time, {ratios[1]:.2f}× the memory")
    if max(ratios) > MOST_RATIO:
        sys.exit(f"the target is at most {MOST_RATIO}×")


if __name__ == "__main__":
    main()
