"""Run the workflow in a folder, as a user would."""

import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import yaml

from restmark.io.tables import read_table
from restmark.runtime.locations import WORKFLOW_ROOT


@dataclass
class Project:
    folder: Path
    workflow: Path = WORKFLOW_ROOT

    def configure(self, **changes):
        path = self.folder / "my.yaml"
        config = yaml.safe_load(path.read_text("utf-8")) if path.exists() else {}
        self.folder.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(config | changes, sort_keys=False), "utf-8")
        return self

    def command(self, *arguments, cores=2):
        snakefile = self.workflow / "Snakefile"
        options = ["--cores", str(cores), "--snakefile", str(snakefile), "--configfile", "my.yaml"]
        return [sys.executable, "-m", "snakemake", *arguments, *options]

    def attempt(self, *arguments, cores=2, **options):
        """Return the exit status and all that was printed."""
        done = subprocess.run(
            self.command(*arguments, cores=cores),
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
            **options,
        )
        return done.returncode, done.stdout

    def run(self, *arguments, cores=2):
        status, printed = self.attempt(*arguments, cores=cores)
        assert status == 0, printed[-4000:]
        return printed

    def pending(self, *targets):
        """Return how many jobs of each rule a run would start."""
        printed = self.run(*targets, "--dry-run")
        counts = {rule: int(n) for rule, n in re.findall(r"^(\w+) +(\d+)$", printed, re.MULTILINE)}
        assert counts or "Nothing to be done" in printed, printed
        return counts

    def table(self, name, **where):
        rows = read_table(self.folder / "results" / "tables" / f"{name}.tsv")
        return [row for row in rows if where.items() <= row.items()]

    def copy_to(self, folder):
        """Copy the project with its files' times, so that the copy is as up to date as this."""
        shutil.copytree(self.folder, folder)
        return Project(folder, self.workflow)
