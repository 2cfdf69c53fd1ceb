"""`restmark run`: Snakemake on restmark's workflow, in the working directory."""

import codecs
import itertools
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from restmark.config.validation import read_config
from restmark.runtime.locations import WORKFLOW_ROOT

_TARGETS = ("all", "clean_eeg", "features", "evaluate", "bundles")
# Options with any number of values, none of which is ever a target's name.
_TAKES_A_LIST = ("--config", "--default-resources", "--resources", "--set-", "--group")
_SETS_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor", "-e")


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    """Return Snakemake's arguments for those of `restmark run`."""
    arguments = [part for each in arguments for part in _split_profile(each)]
    # Targets go first, since Snakemake would take one that follows a list for a part of it.
    moved = {at for at in range(len(arguments)) if _is_swallowed_target(arguments, at)}
    targets = [each for at, each in enumerate(arguments) if at in moved]
    rest = [each for at, each in enumerate(arguments) if at not in moved]
    for at, (option, value) in enumerate(itertools.pairwise(rest), 1):
        shipped = WORKFLOW_ROOT / "profiles" / value.removeprefix("profiles/")
        if option == "--profile" and not Path(value).exists() and shipped.is_dir():
            rest[at] = str(shipped)
    cores = [] if any(each.startswith(_SETS_CORES) for each in rest) else ["--cores", "all"]
    return [*cores, "--snakefile", str(WORKFLOW_ROOT / "Snakefile"), *targets, *rest]


def run(arguments: Sequence[str]) -> int:
    """Become Snakemake, so that signals and the exit status are its own."""
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)]
    if "--configfile" in command[:-1]:
        at = command.index("--configfile") + 1
        command[at] = str(readable_config(Path(command[at])))
    if sys.platform != "win32":
        os.execv(sys.executable, command)
    return subprocess.call(command)


def readable_config(path: Path) -> Path:
    """Refuse a broken config in our words, and give Snakemake a UTF-8 copy of one in UTF-16."""
    read_config(path)
    if not path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return path
    copy = Path(".snakemake") / "restmark" / path.name
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(path.read_text("utf-16"), "utf-8")
    return copy


def _split_profile(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.startswith("--profile=") else [argument]


def _is_swallowed_target(arguments: Sequence[str], at: int) -> bool:
    options = [each for each in arguments[:at] if each.startswith("-")]
    follows_list = bool(options) and options[-1].startswith(_TAKES_A_LIST)
    is_first_value = follows_list and arguments[at - 1] == options[-1] and "=" not in options[-1]
    return arguments[at] in _TARGETS and follows_list and not is_first_value
