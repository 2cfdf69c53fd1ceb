"""The conda environments agree with pyproject.toml, and hold what their rules import."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib import metadata

import pytest
from environment_pins import ENVIRONMENTS, pins, rule_environments

from restmark.features.registry import FAMILIES
from restmark.models import MODELS
from restmark.plan.resources import FITTING_JOBS
from restmark.runtime.locations import PACKAGE, WORKFLOW_ROOT

PROJECT = tomllib.loads((WORKFLOW_ROOT / "pyproject.toml").read_text())["project"]
PIP_PINS = dict(line.split("==") for line in PROJECT["dependencies"])
# Only `restmark predict` and Snakemake's own process, to plan the run or to `--report`, use these.
OUTSIDE_JOBS = {"openpyxl", "pydantic", "pygments", "pyyaml", "snakemake"}
OUTSIDE_JOBS |= {"python-calamine", "rich"}
FITTING = [*(spec.module for spec in MODELS.values()), "restmark.models.training.estimator"]
READERS = [
    f"restmark.recordings.formats.{path.stem}" for path in PACKAGE.glob("recordings/formats/*.py")
]
LOADED_ON_DEMAND = {
    "clean": READERS,
    "band": [family.module for family in FAMILIES.values()],
    **dict.fromkeys(FITTING_JOBS, FITTING),
}


@cache
def imported_by(module, on_demand):
    """Name what a library module imports as it loads, and with `on_demand` in its functions."""
    base = PACKAGE.parent.joinpath(*module.split("."))
    path = next((p for p in (base.with_suffix(".py"), base / "__init__.py") if p.is_file()), None)
    if path is None:
        return []
    tree, names = ast.parse(path.read_text()), [module.rpartition(".")[0] or module]
    tree.body = [n for n in tree.body if not ast.unparse(n).startswith("if TYPE_CHECKING:")]
    for node in ast.walk(tree) if on_demand else tree.body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names


@cache
def distributions():
    return {
        module: {name.lower().replace("_", "-") for name in names}
        for module, names in metadata.packages_distributions().items()
    }


def packages_needed(rule):
    loaded = LOADED_ON_DEMAND.get(rule, [])
    pending, seen = [f"restmark.jobs.{rule}", "restmark.runtime.job", *loaded], set()
    while pending:
        module = pending.pop()
        if module not in seen and module.startswith("restmark"):
            # No job reads a participants table, which is what `cohort` loads libraries for.
            pending += imported_by(module, bool(loaded) and "cohort" not in module)
        seen.add(module)
    tops = {module.partition(".")[0] for module in seen} - {"restmark", *sys.stdlib_module_names}
    return {name for top in tops for name in distributions()[top]}


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_an_environment_pins_what_pip_pins(name):
    environment = ENVIRONMENTS[name]
    assert environment["channels"] == ["conda-forge", "nodefaults"]
    assert all(re.fullmatch(r"[\w-]+=\d+\.\d+\.\d+", line) for line in environment["dependencies"])
    assert pins(name) == {package: PIP_PINS.get(package) for package in pins(name)}


def test_every_dependency_is_in_an_environment_or_serves_no_job():
    in_environments = {package for name in ENVIRONMENTS for package in pins(name)}
    assert set(PIP_PINS) == in_environments | OUTSIDE_JOBS


def test_the_environments_share_one_python_and_each_is_used():
    assert len({each["dependencies"][0] for each in ENVIRONMENTS.values()}) == 1
    assert set(rule_environments().values()) == set(ENVIRONMENTS)


@pytest.mark.parametrize(("rule", "environment"), sorted(rule_environments().items()))
def test_a_job_imports_only_what_its_environment_lists(rule, environment):
    needed = packages_needed(rule)
    assert "numpy" in needed or rule == "join"
    assert needed <= set(pins(environment))


def test_the_light_environments_stay_light():
    assert not {"torch", "scikit-learn"} & set(pins("report"))
    assert not {"mne", "onnxruntime"} & set(pins("models"))
    assert not {"scipy", "mne", "pandas"} & set(pins("features"))
