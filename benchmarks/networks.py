"""Time the networks on random batches: `python -m benchmarks.networks`.

With `threads` after it, only one thread is compared with two. That needs two idle cores.
"""

import os
import sys
import timeit
from collections.abc import Callable

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import torch  # noqa: E402

from benchmarks.timing import best_time  # noqa: E402
from restmark.models import build  # noqa: E402
from restmark.models.networks.fast.threads import taken_from_torch  # noqa: E402
from restmark.models.networks.registry import NETWORKS  # noqa: E402

Shape = tuple[int, int, int]
WITH_FAST_PATH = [("mstcnn", (32, 16, 500)), ("mcrnn", (512, 16, 250)), ("mcrnn", (512, 64, 250))]


def study_batch(name: str) -> Shape:
    """Return the batch that a network's study gives it, on 16 channels."""
    if NETWORKS[name].module.endswith(".psd"):
        return 256, 16, 5
    return (512, 16, 250) if name == "mcrnn" else (32, 16, 500)


def training_step(network: torch.nn.Module, x: torch.Tensor) -> Callable[[], None]:
    """Return a function that goes forward and backward through one batch."""
    labels = torch.arange(len(x)) % 2

    def step() -> None:
        network.zero_grad()
        torch.nn.functional.cross_entropy(network(x), labels).backward()

    # The first call compiles or loads the kernels.
    step()
    return step


def measure(name: str, shape: Shape, repeats: int, **options: bool) -> tuple[float, float]:
    """Return the milliseconds of a training step and of a prediction, on one thread."""
    torch.manual_seed(0)
    network, x = build(name, *shape[1:], **options), torch.randn(shape)
    step_s = best_time(training_step(network, x), repeats)
    network.eval()
    with torch.no_grad():
        return 1000 * step_s, 1000 * best_time(lambda: network(x), repeats)


def row(name: str, shape: Shape, *cells: str) -> None:
    """Print one line of a table."""
    print(f"| `{name}` |", " | ".join([" × ".join(map(str, shape)), *cells]), "|", flush=True)


def compare_threads(repeats: int = 15) -> None:
    """Print the fast paths' least times by the wall clock, on one thread and on two in turn."""
    print("| network | batch | one thread (ms) | two (ms) | ratio |\n" + "|---" * 5 + "|")
    for name, shape in WITH_FAST_PATH:
        step = training_step(build(name, *shape[1:]), torch.randn(shape))
        times: dict[int, list[float]] = {2: [], 1: []}
        for count in [*times] * repeats:
            torch.set_num_threads(count)
            with taken_from_torch():
                times[count].append(1000 * timeit.timeit(step, number=1))
        one, two = min(times[1]), min(times[2])
        row(name, shape, f"{one:.0f}", f"{two:.0f}", f"{one / two:.2f}×")


def main() -> None:
    """Print the fast paths on two threads and against the literal networks, then all networks."""
    compare_threads()
    if sys.argv[1:] == ["threads"]:
        return
    torch.set_num_threads(1)
    print()
    print("| network | batch | task | literal (ms) | fast (ms) | ratio |\n" + "|---" * 6 + "|")
    for name, shape in WITH_FAST_PATH:
        times = measure(name, shape, 4, literal=True), measure(name, shape, 4)
        for task, literal, fast in zip(("training step", "prediction"), *times, strict=True):
            row(name, shape, task, f"{literal:.0f}", f"{fast:.0f}", f"{literal / fast:.1f}×")

    print("\n| network | batch | training step (ms) | prediction (ms) |\n" + "|---" * 4 + "|")
    for name in NETWORKS:
        shape = study_batch(name)
        row(name, shape, *(f"{ms:.0f}" for ms in measure(name, shape, 3)))


if __name__ == "__main__":
    main()
