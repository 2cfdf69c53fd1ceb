"""`make test-envs`: install restmark as a user would, and run it far from the checkout."""

import json
import subprocess
import sys

import pytest
from environment_pins import TINY, own_variables

from restmark.io.tables import read_table
from restmark.runtime.locations import WORKFLOW_ROOT


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installs") / "my venv"
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder


def wheel(folder):
    """Build by way of the source distribution, as a release is."""
    subprocess.run([sys.executable, "-m", "build", "-o", folder, WORKFLOW_ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    """Pip clones the last commit, without the work tree's changes."""
    return f"git+{WORKFLOW_ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installed_restmark_does_the_whole_job(source, venv, tmp_path):
    variables = own_variables()
    folder = tmp_path / "my study"
    folder.mkdir()

    def run(program, *arguments):
        subprocess.run([venv / "bin" / program, *arguments], cwd=folder, env=variables, check=True)

    run("pip", "uninstall", "--quiet", "--yes", "restmark")
    run("pip", "install", "--quiet", "--no-compile", source(tmp_path))
    (tmp_path / "tiny.json").write_text(json.dumps(TINY))
    run("restmark", "run", "--cores", "2", "--configfile", tmp_path / "tiny.json")
    rows = read_table(folder / "results/tables/results.tsv")
    assert {row["study"] for row in rows} == {"recommended", "multifeature"}
    assert (folder / "results/report.html").stat().st_size
    # This needs a package that the tests' own tools bring along, and so would hide.
    run("restmark", "run", "--configfile", tmp_path / "tiny.json", "--report", "snakemake.html")
