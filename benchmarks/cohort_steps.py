"""The steps after the features, on a very large cohort: `python -m benchmarks.cohort_steps`.

Forty synthetic recordings of a minute are cleaned and measured, and their outputs are linked under
thousands of ids, each with a signature of its own. The scores mean nothing. What counts is each
rule's time and memory, which must stay within what it would ask a cluster for.
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.cohorts import run_workflow, write_cohort
from benchmarks.logs import job_costs
from restmark.cleaning.signature import SIGNATURE_HZ
from restmark.io.storage import write_archive
from restmark.plan import resources
from restmark.plan.run import Plan

ORIGINALS, DURATION_S = 40, 60
# Other protocols and repeats only add folds of the same size.
CONFIG = {"protocols": ["subject"], "overrides": {"recommended": {"repeats": 1}}}


def multiply(small: Path, large: Path, table: list[str], count: int) -> tuple[list[str], Plan]:
    """Fill `large` with `count` recordings and their outputs. Return their table and its plan."""
    (large / "edf").mkdir(parents=True)
    rows, original_of = [table[0]], {}
    for number in range(count):
        name, group, source = table[1 + number % ORIGINALS].split("\t")
        path = large / "edf" / f"{number}.edf"
        # Only the header is read, and it must be older than the outputs.
        with Path(source).open("rb") as original, path.open("wb") as file:
            file.write(original.read(8192))
            file.truncate(Path(source).stat().st_size)
        os.utime(path, (1e9, 1e9))
        rows.append(f"p{number}\t{group}\t{path}")
        original_of[f"p{number}"] = next(small.glob(f"results/recordings/{name}-*"))
    (large / "people.tsv").write_text("\n".join(rows))
    plan = Plan({"participants": str(large / "people.tsv"), **CONFIG}, "benchmark")
    random = np.random.default_rng(0)
    for listed in plan.roster.listed:
        folder = large / "results/recordings" / listed.key
        shutil.copytree(original_of[listed.participant_id], folder, copy_function=os.link)
        noise = random.normal(size=round(DURATION_S * SIGNATURE_HZ))
        trace = np.convolve(noise, np.hanning(11), "valid").astype(np.float32)
        (folder / "signature.npz").unlink()
        write_archive(folder / "signature.npz", "signature", {}, {"trace": trace})
    return rows, plan


def asked_for(plan: Plan, rule: str, log: Path) -> resources.Use:
    """Return what the job that wrote this log is expected to take."""
    if rule not in resources.FITTING_JOBS:
        return resources.of_cohort(plan, rule)
    name = plan.headline(next(s for s in plan.names if s in log.with_suffix("").parts))
    assert name
    return resources.of_fitting(plan, rule, name)


def measure(folder: Path, count: int, cores: int) -> bool:
    """Print each rule's largest job beside its request, and tell whether all requests suffice."""
    table = write_cohort(folder, ORIGINALS, DURATION_S, cores)
    run_workflow(folder / "small", table, cores, "features")
    rows, plan = multiply(folder / "small", folder / "large", table, count)
    # The linked outputs have no records, and would otherwise be made again.
    run = run_workflow(folder / "large", rows, cores, "--ignore-incomplete", **CONFIG)
    print(f"{count} recordings: {run}")
    print(f"report.html: {(folder / 'large/results/report.html').stat().st_size / 1e6:.0f} MB")
    largest: dict[str, tuple[float, ...]] = {}
    suffices = True
    for rule, log, cpu_s, peak_mib in job_costs(folder / "large"):
        use = asked_for(plan, rule, log)
        figures = (cpu_s, 60 * use.runtime(1), peak_mib * 2**20 / 1e6, use.mem_mb(1))
        suffices &= figures[0] < figures[1] and figures[2] < figures[3]
        label = f"{rule} {log.parts[1]}" if rule == "train" else rule
        largest[label] = tuple(map(max, figures, largest.get(label, figures)))
    print(f"{'':20}{'CPU s':>9}{'asked':>9}{'peak MB':>9}{'asked':>9}")
    for label, figures in sorted(largest.items()):
        print(f"{label:20}" + "".join(f"{figure:9.0f}" for figure in figures))
    return suffices


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--recordings", type=int, default=10_000)
    parser.add_argument("--cores", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if not measure(Path(scratch), arguments.recordings, arguments.cores):
            sys.exit("a job took more than it would ask a cluster for")
