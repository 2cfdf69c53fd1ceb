"""`restmark check`: what a run would do with the cohort, from the files' headers alone."""

import argparse
from collections import Counter
from pathlib import Path

from restmark.config.validation import read_config
from restmark.plan.run import Plan

_SHOWN = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add this command's arguments."""
    parser.add_argument("config", nargs="?", type=Path, help="the config file")
    parser.add_argument("--configfile", type=Path, help="the same, as `restmark run` takes it")
    parser.add_argument(
        "--all", action="store_true", help=f"list over {_SHOWN} included recordings too"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print each recording's verdict and a summary. It fails only if a run would not start."""
    path = arguments.configfile or arguments.config
    plan = Plan(read_config(path), str(path or "config"))
    roster = plan.roster
    for entry in sorted(roster.listed, key=lambda each: bool(each.problem)):
        who = f"{entry.participant_id} ({entry.group or 'no group'})"
        if entry.problem:
            print(f"excluded  {who}: {entry.problem}")
        elif arguments.all or len(roster.candidates) <= _SHOWN:
            print(f"included  {who}: {entry.file}: {_describe(plan, entry.key)}")

    people = Counter(roster.cohort.people.group)
    rates = Counter(f"{header.sfreq:g} Hz" for header in roster.headers.values())
    notes = Counter(note for header in roster.headers.values() for note in header.notes)
    montage = roster.preparation.montage
    print(f"\n{len(roster.candidates)} of {len(roster.listed)} recordings would be included.")
    print("People:", ", ".join(f"{people[group]} {group}" for group in roster.cohort.groups))
    print("Rates: ", ", ".join(f"{count} at {rate}" for rate, count in rates.most_common()))
    print(f"Sites:  {len(montage)}: {' '.join(montage)}")
    for note in [*plan.notes, *(f"{note} ({n} of them)" for note, n in notes.most_common(10))]:
        print("Note:  ", note)
    print("Cleaning may still exclude a recording for what its signal holds.", flush=True)
    fits = sum(trial.scheme.n_splits for trial in plan.trials.values())
    print(f"Ready: {', '.join(plan.names)}; {fits} training jobs; controls are {plan.groups[0]}.")
    return 0


def _describe(plan: Plan, key: str) -> str:
    header = plan.roster.headers[key]
    lacking = plan.roster.preparation.sites_to_interpolate(header.sites, header.sites)
    facts = f"{header.format}, {len(header.sites)} sites, {header.sfreq:g} Hz"
    missing = f"; {' '.join(lacking)} would be interpolated" if lacking else ""
    return f"{facts}, {header.duration_s:.0f} s{missing}"
