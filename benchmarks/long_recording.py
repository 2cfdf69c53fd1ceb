"""The memory and time that one long recording takes: `python -m benchmarks.long_recording`.

The recording is synthetic, and goes through the real workflow without the preloader.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np
from scipy.signal import lfilter

from benchmarks.logs import job_costs
from restmark.recordings.positions import site_positions
from restmark.recordings.sites import ALL_SITES

LIMIT_MIB = 8 * 1024
N_SOURCES = 40


def write_recording(path: Path, n_channels: int, minutes: float, sfreq: int) -> None:
    """Write an EDF of sources that spread over the scalp, with sensor noise and mains."""
    random, n_samples = np.random.default_rng(0), round(60 * minutes) * sfreq
    sites = [site for site in ALL_SITES if not site.endswith("h")][:n_channels]
    positions = site_positions(sites)
    centres = positions[random.integers(n_channels, size=N_SOURCES)]
    spread = np.exp(-((np.linalg.norm(positions[:, None] - centres, axis=2) / 0.08) ** 2))
    sources = np.empty((N_SOURCES, n_samples), np.float32)
    for source in sources:
        source[:] = lfilter([1], [1, -0.9], random.laplace(size=n_samples))
    mains = np.sin(2 * np.pi * 50 * np.arange(n_samples) / sfreq)
    signals = [
        edfio.EdfSignal(
            weights @ sources + mains + random.standard_normal(n_samples, np.float32),
            sfreq,
            label=site,
            physical_dimension="uV",
        )
        for site, weights in zip(sites, 2 * spread.astype(np.float32), strict=True)
    ]
    edfio.Edf(signals).write(path)


def main() -> None:
    """Print each job's CPU time and peak memory, and fail if cleaning passes 8 GiB."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=128)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--sfreq", type=int, default=1000)
    parser.add_argument("--target", choices=("clean_eeg", "features"), default="clean_eeg")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_recording(folder / "long.edf", given.channels, given.minutes, given.sfreq)
        (folder / "people.tsv").write_text("participant_id\tgroup\tfile\nlong\tHC\tlong.edf\n")
        config = {"participants": "people.tsv", "channels": "all", "preload": False}
        (folder / "config.json").write_text(json.dumps(config))
        run = [sys.executable, "-m", "restmark", "run", given.target, "--cores", "1"]
        subprocess.run(
            [*run, "--configfile", "config.json", "--quiet", "all"], cwd=name, check=True
        )
        quality = json.loads(next(folder.glob("results/recordings/*/quality.json")).read_text())
        if quality["problem"]:
            sys.exit(f"the recording was excluded: {quality['problem']}")

        print(f"{given.minutes:g} minutes of {given.channels} channels at {given.sfreq} Hz")
        peaks = {}
        for rule, log, cpu_s, peak_mib in sorted(job_costs(folder)):
            job = "/".join(log.parts[:-1]) or rule
            peaks[job] = peak_mib
            print(f"{job:32}{cpu_s:8.1f} s of CPU{peak_mib:>7} MiB")
    if peaks["clean"] > LIMIT_MIB:
        sys.exit(f"cleaning took more than {LIMIT_MIB} MiB")


if __name__ == "__main__":
    main()
