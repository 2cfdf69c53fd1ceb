"""Whole runs on synthetic cohorts: `python -m benchmarks.cohorts NAME [--cores N] [--folder F]`.

`release` sets this code beside release 0.1.0, on 80 and on 800 recordings of one minute.
`script` sets the multifeature headline beside a plain script, both run in full.
`scale` runs 800 and then 10,000 short recordings, and then adds one person.
"""

import argparse
import io
import shutil
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.logs import job_costs
from benchmarks.runs import run_workflow, write_cohort
from restmark.plan import resources
from restmark.plan.run import Plan

RELEASE = "4174d54"


def release(folder: Path, cores: int) -> None:
    """The release's default studies in both, and then today's default."""
    source = subprocess.run(["git", "archive", RELEASE], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(source)) as archive:
        archive.extractall(folder / "release")
    table = write_cohort(folder / "minutes", 800, 60, cores)
    sides: dict[str, dict[str, Any]] = {
        "release": {"checkout": folder / "release"},
        "the same studies": {"studies": ["recommended_v1", "multifeature"]},
        "today's default": {},
    }
    # An installation's first run compiles Python's and Numba's code.
    for count in (20, 80, 800):
        for name, side in sides.items():
            if count == 20 and not side:
                continue
            run = run_workflow(folder / "run", table[: count + 1], cores, **side)
            shutil.rmtree(folder / "run")
            print(f"{count} recordings, {name}{' (to warm up)' * (count == 20)}: {run}", flush=True)


def script(folder: Path, cores: int) -> None:
    """Twelve recordings of a minute, in three folds."""
    from benchmarks import plain_script

    table = write_cohort(folder / "few", 12, 60, cores)
    config: dict[str, Any] = {"studies": ["multifeature"], "protocols": ["subject"]}
    config["overrides"] = {"multifeature": {"folds": 3}}
    run_workflow(folder / "warm", table[:3], cores, "features", **config)
    ours = run_workflow(folder / "ours", table, cores, "evaluate", **config)
    _, groups, paths = zip(*(line.split("\t") for line in table[1:]), strict=True)
    started = time.monotonic()
    accuracy = plain_script.analyse(paths, groups, 3, cores)
    plain_s = time.monotonic() - started
    print(f"restmark: {ours}\nplain script: {plain_s:.0f} s, {plain_s / ours.wall_s:.1f} times")
    print(f"The script labels {accuracy:.0%} of the held-out epochs rightly.")


def scale(folder: Path, cores: int) -> None:
    """The default studies on recordings of 15 s. So many people need no repeats of the folds."""
    table = write_cohort(folder / "short", 10_001, 15, cores)
    config: dict[str, Any] = {"keep_epochs": False, "overrides": {"recommended": {"repeats": 1}}}
    for name, count in (("small", 800), ("large", 10_000), ("large", 10_001)):
        run = run_workflow(folder / name, table[: count + 1], cores, **config)
        print(f"{count} recordings, {run.cpu_s / count:.3f} s of CPU each: {run}", flush=True)
    show_requests(folder / "large", config)


def show_requests(folder: Path, config: dict[str, Any]) -> None:
    """Print each rule's largest job of the cohort, beside what it would ask a cluster for."""
    plan = Plan({"participants": str(folder / "people.tsv"), **config}, "benchmark")
    largest: dict[str, tuple[float, ...]] = {}
    for rule, log, cpu_s, peak_mib in job_costs(folder):
        if rule in ("clean", "band"):
            continue
        studies = [name for name in plan.names if name in log.with_suffix("").parts]
        use = resources.of_cohort(plan, rule)
        if rule in resources.FITTING_JOBS and (headline := plan.headline(studies[0])):
            use, rule = resources.of_fitting(plan, rule, headline), f"{rule} {studies[0]}"
        figures = (cpu_s, 60 * use.runtime(1), peak_mib * 2**20 / 1e6, use.mem_mb(1))
        largest[rule] = tuple(map(max, figures, largest.get(rule, figures)))
    print(f"{'':28}{'CPU s':>9}{'asked':>9}{'peak MB':>9}{'asked':>9}")
    for rule, figures in sorted(largest.items()):
        print(f"{rule:28}" + "".join(f"{figure:9.0f}" for figure in figures))


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (release, script, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", choices=benchmarks)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--folder", type=Path, help="keep the recordings and results here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks[arguments.benchmark](
            Path(arguments.folder or scratch).resolve(), arguments.cores
        )
