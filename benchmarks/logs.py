"""What the jobs of a finished run took, from the last lines of their logs."""

import re
from collections.abc import Iterator
from pathlib import Path

_DONE = re.compile(r"\(([\d.]+) s of CPU\), peak memory (\d+) MiB")


def job_costs(folder: Path) -> Iterator[tuple[str, Path, float, int]]:
    """Yield each job's rule, its log's place among the logs, its CPU seconds and its peak MiB."""
    logs = folder / "results/logs"
    for path in logs.rglob("*.log"):
        [(seconds, peak)] = _DONE.findall(path.read_text())
        log = path.relative_to(logs)
        yield log.parts[0].removesuffix(".log"), log, float(seconds), int(peak)
