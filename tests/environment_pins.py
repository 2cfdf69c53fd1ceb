"""The conda environments' pins under pip's names, and which rule names which."""

import os
import re

import yaml

from restmark.runtime.locations import WORKFLOW_ROOT

PIP_NAMES = {"matplotlib-base": "matplotlib", "mne-base": "mne", "pytorch": "torch"}
ENVIRONMENTS = {
    path.stem: yaml.safe_load(path.read_text())
    for path in sorted(WORKFLOW_ROOT.glob("envs/*.yaml"))
}
TINY = {
    "demo": {"people_per_group": 3, "duration_s": 16},
    "protocols": ["subject"],
    "overrides": {
        "recommended": {"folds": 3, "repeats": 1, "permutations": 9},
        "multifeature": {"folds": 3},
    },
}


def own_variables():
    """For a new venv, which must not see the checkout, and compiles its modules as it goes."""
    return {
        name: value
        for name, value in os.environ.items()
        if name not in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    }


def pins(environment):
    listed = (line.split("=") for line in ENVIRONMENTS[environment]["dependencies"])
    return {PIP_NAMES.get(name, name): version for name, version in listed if name != "python"}


def rule_environments():
    found = {}
    for path in WORKFLOW_ROOT.glob("workflow/rules/*.smk"):
        for rule in re.split(r"(?m)^ *use rule job as ", path.read_text())[1:]:
            found[rule.split()[0]] = re.search(r'envs/(\w+)\.yaml"', rule)[1]
    return found
