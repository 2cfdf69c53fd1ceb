"""`restmark check`: what a run would do with the cohort, from the files' headers alone."""

import argparse
import contextlib
import os
import shutil
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from restmark.cohort import Entry
from restmark.config.settings import Config
from restmark.config.validation import read_config, validate
from restmark.errors import ConfigError, UnusableRecording
from restmark.io.terminal import in_byte_units, in_time_units, say
from restmark.plan import estimate
from restmark.plan.acquisition import lacking_sites
from restmark.plan.disk import Written, disk_of
from restmark.plan.outcomes import known_outcome
from restmark.plan.roster import read_listed
from restmark.plan.run import Plan
from restmark.recordings import read_markers
from restmark.report.console import warnings
from restmark.runtime.machine import count_cores
from restmark.signal.spans import length_s

_SHOWN, _ON_A_SCREEN = 200, 12
_USUAL_QUOTA_BYTES = 20e9
_GROUPS_SHOWN = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("config", nargs="?", type=Path, help="the config file")
    parser.add_argument("--configfile", type=Path, help="the same, as `restmark run` takes it")
    parser.add_argument("--all", action="store_true", help="show long lists in full")
    parser.add_argument(
        "--cores", type=_at_least_one, help="estimate the time on so many; by default, on all"
    )
    parser.add_argument(
        "--markers", action="store_true", help="only list the markers' texts, which can hold names"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print a summary, and each recording's verdict. It fails only if a run would not start."""
    path = arguments.configfile or arguments.config
    content, source = read_config(path), str(path or "config")
    if getattr(arguments, "markers", False):
        return _list_markers(validate(Config, content, source), arguments.all)
    plan = Plan(content, source)
    try:
        for line in _summary(plan, getattr(arguments, "cores", None) or count_cores()):
            say(line, sys.stdout)
    finally:
        # Who is excluded is often why a run would not start.
        _show_recordings(plan, arguments.all)
    return 0


def _summary(plan: Plan, cores: int) -> Iterator[str]:
    roster = plan.roster
    rates = Counter(f"{header.sfreq:g} Hz" for header in roster.headers.values())
    montage = roster.preparation.montage
    yield f"{len(roster.candidates)} of {len(roster.listed)} recordings would be included."
    yield f"People: {_people(plan)}"
    yield from (f"  in {part.condition}: {_people(part)}" for part in plan.parts.values())
    for name, numbers in plan.numbers.items():
        known = known_outcome(roster.cohort, numbers)
        spread = f"{min(known.numbers):g} to {max(known.numbers):g}"
        yield f"Outcome {name}: known for {len(known.numbers)} of {known.n_people}, from {spread}"
    yield f"Rates:  {', '.join(f'{count} at {rate}' for rate, count in rates.most_common())}"
    yield f"Sites:  {len(montage)}: {' '.join(montage)}"
    yield from (f"  in {name}: {len(own)}: {' '.join(own)}" for name, own in roster.sites.items())
    notes = Counter(note for header in roster.headers.values() for note in header.notes)
    for note in [*plan.notes, *(f"{note} ({n} of them)" for note, n in notes.most_common(10))]:
        yield f"Note:   {note}"
    yield from warnings(plan)
    fits = sum(trial.scheme.n_splits for each in plan.scored for trial in each.trials.values())
    yield from _costs(plan, cores)
    has_controls = len(roster.cohort.groups) > 1 and roster.cohort.control_group
    controls = f"; controls are {plan.groups[0]}" if has_controls else ""
    yield f"Ready: {', '.join(plan.names)}; {fits} training jobs{controls}."
    yield "Cleaning may still exclude a recording for what its signal holds."


def _costs(plan: Plan, cores: int) -> Iterator[str]:
    expected = estimate.of_run(plan, cores)
    time = f"about {in_time_units(expected.wall_s)} on {cores} core{'s' * (cores > 1)}"
    time += f", of {in_time_units(expected.cpu_s)} of CPU time" * (cores > 1)
    trials = (trial for each in plan.scored for trial in each.trials.values())
    early = " Networks can stop much earlier." * any(trial.recipe.training for trial in trials)
    yield f"Time:   {time}, for a whole run.{early}"
    yield from _disk(plan, Written(expected.disk_bytes, expected.inodes))


def _disk(plan: Plan, needed: Written) -> Iterator[str]:
    folder = Path(plan.results).absolute()
    nearest = next(filter(os.path.exists, (folder, *folder.parents)))
    free, free_inodes = shutil.disk_usage(nearest).free, _free_inodes(nearest)

    def amount(written: Written) -> str:
        return f"about {in_byte_units(written.size)} in {round(written.inodes, -2):,} files"

    def fits(written: Written) -> bool:
        return written.size <= free and written.inodes <= free_inodes

    yield f"Disk:   {amount(needed)}, in {plan.results}; {in_byte_units(free)} is free there."
    lean = disk_of(plan, keep_epochs=False)
    with_less = f"With `keep_epochs: false` it takes {amount(lean)}"
    # What an earlier run has written is part of what is needed.
    if not fits(needed) and not (folder / "recordings").exists():
        limit = f", as only {free_inodes:,} more files can be made" * (needed.inodes > free_inodes)
        remedy = "Free some space, or set `results` to another disk."
        if plan.config.keep_epochs:
            remedy = f"{with_less}, which fits." if fits(lean) else f"{remedy} {with_less}."
        yield f"Warning: that may not fit{limit}. {remedy}"
    elif plan.config.keep_epochs and needed.size > _USUAL_QUOTA_BYTES:
        yield f"Note:   A quota may allow less than is free. {with_less}."


def _free_inodes(folder: Path) -> int:
    """Some file systems have no limit, and report none at all."""
    status = os.statvfs(folder) if hasattr(os, "statvfs") else None
    return status.f_favail if status and status.f_files else sys.maxsize


def _show_recordings(plan: Plan, everything: bool) -> None:
    roster = plan.roster
    # Long lists would push the summary off the screen.
    most = None if everything else _ON_A_SCREEN if sys.stdout.isatty() else _SHOWN
    print()
    _show([f"excluded  {_who(e)}: {e.problem}" for e in roster.listed if e.problem], most)
    for part in plan.parts.values():
        _show(_left_out(plan, part), most)
    if most and len(roster.candidates) > most:
        print(f"Add --all to list the {len(roster.candidates):,} included recordings.")
        return
    for entry in roster.candidates.values():
        say(f"included  {_who(entry)}: {entry.file}: {_describe(plan, entry.key)}", sys.stdout)


def _show(lines: list[str], most: int | None) -> None:
    for line in lines[:most]:
        say(line, sys.stdout)
    if most and len(lines) > most:
        print(f"Add --all for the other {len(lines) - most:,}.")


def _at_least_one(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give a whole number of 1 or more")
    return int(text)


def _who(entry: Entry) -> str:
    return f"{entry.participant_id} ({entry.group or 'no group'})"


def _describe(plan: Plan, key: str) -> str:
    header = plan.roster.headers[key]
    lacking = lacking_sites(header, plan.roster.preparation)
    facts = f"{header.format}, {len(header.sites)} sites, {header.sfreq:g} Hz"
    missing = f"; {' '.join(lacking)} would be interpolated" if lacking else ""
    times = [
        f"; {length_s(part.roster.during_s(part.roster.candidates[key])):.0f} s {part.condition}"
        for part in plan.parts.values()
        if key in part.roster.candidates and not part.is_paired
    ]
    return f"{facts}, {header.duration_s:.0f} s{''.join(times)}{missing}"


def _left_out(plan: Plan, part: Plan) -> list[str]:
    """Name those whom a condition lacks, though they are in the run."""
    lacking = {entry.participant_id for entry in plan.roster.cohort.included}
    lacking -= {entry.participant_id for entry in part.roster.cohort.included}
    return [
        f"not in {part.condition}: {entry.participant_id}: {entry.problem}"
        for entry in part.roster.listed
        if entry.participant_id in lacking
    ]


def _people(plan: Plan) -> str:
    cohort = plan.roster.cohort
    sizes = Counter({entry.participant_id: entry.group for entry in cohort.included}.values())
    shown = ", ".join(f"{sizes[group]} {group}" for group in cohort.groups[:_GROUPS_SHOWN])
    more = len(cohort.groups) - _GROUPS_SHOWN
    return f"{shown}, and {more:,} more groups" if more > 0 else shown


def _list_markers(config: Config, everything: bool) -> int:
    if config.participants is None:
        raise ConfigError("--markers needs a config with `participants`.")
    counts: Counter[str] = Counter()
    files: Counter[str] = Counter()
    for entry in read_listed(config, Path(config.participants).expanduser()).entries:
        with contextlib.suppress(UnusableRecording):
            own = (
                [m.text for m in read_markers(entry.path, config.recordings)] if entry.path else []
            )
            counts.update(own)
            files.update(set(own))
    print(f"{'recordings':>10} {'markers':>8}  text" if files else "No recording has a marker.")
    # As Python writes it, so that control characters cannot reach the terminal.
    lines = [f"{n:10,} {counts[text]:8,}  {text!r}" for text, n in files.most_common()]
    _show(lines, None if everything else _SHOWN)
    return 0
