"""The names of the release can be imported as they were, and take the arguments that they took."""

import inspect
import pkgutil
from pathlib import Path

import pytest

PINNED = (Path(__file__).parent / "format_1" / "names.txt").read_text().splitlines()


def problem_with(line):
    path, _, parameters = line.partition("(")
    try:
        found = pkgutil.resolve_name(path if ":" in path else f"{path}:")
    except (ImportError, AttributeError):
        return "is gone"
    if parameters in ("", "...)"):
        return None
    # The fewest and the most arguments of an old call, by position and by name.
    positional, _, named = parameters.removesuffix(")").partition("*")
    by_position = [each for each in positional.split(", ") if each not in ("", "/")]
    by_name = [each for each in named.split(", ")[1:] if "*" not in each]
    for keep in (lambda name: not name.endswith("="), lambda name: True):
        first, rest = ([n.rstrip("=") for n in own if keep(n)] for own in (by_position, by_name))
        try:
            signature = inspect.signature(found)
            bound = signature.bind(*first, **dict(zip(rest, rest, strict=True))).arguments
        except TypeError as error:
            return str(error)
        if "/" not in positional and (moved := [n for n in first if bound.get(n) != n]):
            return f"has moved or renamed {moved}"
    return None


def test_every_pinned_name_is_there_with_its_arguments():
    assert {line: problem for line in PINNED if (problem := problem_with(line))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "restmark.gone",
        "restmark.features:gone",
        "restmark.features:fuzzy_entropy(epochs, r=, m=)",
        "restmark.features:fuzzy_entropy(epochs=)",
        "restmark.features:fuzzy_entropy(epochs, *, tau=)",
    ],
)
def test_a_break_would_be_seen(line):
    assert problem_with(line)
