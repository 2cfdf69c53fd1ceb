"""Pin a release: store a small synthetic study, and the public names, as that release has them.

    PYTHONPATH=RELEASE/src python tests/release/pin.py tests/release/format_1

RELEASE is a checkout of the release. What this wrote for an earlier one is never written again.
"""

import contextlib
import dataclasses
import importlib
import inspect
import json
import pkgutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import yaml

import restmark
from restmark.cohort.synthetic.people import DemoSettings, synthetic_people
from restmark.cohort.synthetic.signals import simulate, write_edf

SITES = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2")
SFREQ = 100
FEW = {"folds": 3, "overlap": 0, "permutations": 0}
NETWORK = {"folds": 3, "max_epochs": 2, "sfreq": 64, "passband_hz": [4, 28], "epoch_s": 2}
TINY_HYBRID = {"filters_1": 4, "filters_2": 4, "units": 4}
CONFIG = {
    "participants": "data/participants.tsv",
    "studies": [
        *("recommended", "multifeature", "forest.yaml", "bagging.yaml"),
        *("mstcnn", "mcrnn", "cnn_gru_attn"),
    ],
    "protocols": ["subject"],
    "leave_site_out": False,
    "overrides": {
        "recommended": FEW | {"repeats": 1, "permutations": 9},
        "multifeature": FEW | {"bands": ["alpha2", "beta"], "band_models": ["svm"]},
        "mstcnn": NETWORK,
        "mcrnn": NETWORK,
        "cnn_gru_attn": NETWORK
        | {
            "bands": ["theta", "alpha"],
            "models": {"cnn_gru_attn": TINY_HYBRID},
            "grid": {"options": {"kernel": [3]}, "finalists": 1, "final_batch_sizes": [16]},
        },
    },
}
OWN_STUDY = FEW | {
    "format_version": 1,
    "sfreq": 64,
    "passband_hz": [4, 28],
    "epoch_s": 2,
    "bands": {"fast": [13, 28]},
    "features": ["relative_power", "phase_lag_index"],
}
OWN_MODELS = {
    "forest": {"random_forest": {"trees": 10}},
    "bagging": {"bp_bagging": {"networks": 5, "layers": 2, "width": 8}},
}
# These are large or tell of this machine, and no later run reads them.
LEFT_OUT = (".png", ".svg", ".html", ".log")


def write_study():
    Path("data").mkdir()
    rows = ["participant_id\tgroup\tfile\tage\tsex"]
    people = synthetic_people(DemoSettings(people_per_group=4, duration_s=14, effect=4), 0)
    for number, person in enumerate(people):
        name = f"{person.participant_id}.edf" if number < 6 else f"new-{number - 5}.edf"
        write_edf(Path("data", name), simulate(person, SITES, SFREQ).data, SITES, SFREQ)
        if number < 6:
            rows.append(f"00{number}\t{person.group}\t{name}\t{person.age}\t{person.sex}")
    rows.append("006\tcontrol\tabsent.edf\t30\tF")
    Path("data/participants.tsv").write_text("\n".join(rows) + "\n")
    Path("my.yaml").write_text(yaml.safe_dump(CONFIG, sort_keys=False))
    for name, models in OWN_MODELS.items():
        study = OWN_STUDY | {"headline": next(iter(models)), "models": models}
        Path(f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))


def run_study():
    command = [sys.executable, "-m", "restmark", "run", "all", "bundles", "--configfile", "my.yaml"]
    subprocess.run(command, check=True)
    new = sorted(Path("data").glob("new-*.edf"))
    predictions = {
        bundle.stem: [dataclasses.asdict(each) for each in restmark.predict(bundle, new)]
        for bundle in sorted(Path("results/bundles").glob("*.npz"))
    }
    files = sorted(p.as_posix() for p in Path("results").rglob("*") if p.is_file())
    shown = [name for name in files if "/.records/" not in name]
    Path("expected.json").write_text(json.dumps({"predictions": predictions, "files": shown}))


def pack(target):
    for record in Path("results/.records/finished").iterdir():
        # The command names this machine's Python.
        record.write_text(json.dumps(json.loads(record.read_text()) | {"shellcmd": None}))
    paths = [p for p in sorted(Path().rglob("*")) if p.is_file() and p.parts[0] != ".snakemake"]
    with tarfile.open(target, "w:xz") as archive:
        for path in paths:
            if path.suffix not in LEFT_OUT:
                archive.add(path)


def parameters(function):
    """Write a signature without its types, and with "=" after a parameter that has a default."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return "(...)"
    plain = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else 0)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(plain)).replace("=0", "=")


def public_names():
    """Yield every name without a leading underscore that a module defines or lists in __all__."""
    for found in pkgutil.walk_packages(restmark.__path__, "restmark."):
        if found.name.endswith("__main__"):
            continue
        module = importlib.import_module(found.name)
        source = f"\n{inspect.getsource(module)}"
        yield found.name
        for name in sorted({*vars(module), *getattr(module, "__all__", ())}):
            value = getattr(module, name)
            is_own = getattr(value, "__module__", None) == found.name
            is_assigned = f"\n{name} = " in source or f"\n{name}: " in source
            is_listed = name in getattr(module, "__all__", ())
            if name.startswith("_") or not (is_own or is_assigned or is_listed):
                continue
            is_code = inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value))
            yield f"{found.name}:{name}{parameters(value) if is_code else ''}"
            for member, own in vars(value).items() if is_own and inspect.isclass(value) else ():
                is_method = inspect.isfunction(own) or isinstance(own, classmethod)
                if not member.startswith("_"):
                    signature = parameters(getattr(value, member)) if is_method else ""
                    yield f"{found.name}:{name}.{member}{signature}"


if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir()
    (folder / "names.txt").write_text("\n".join(public_names()) + "\n")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_study()
        run_study()
        pack(folder / "synthetic_study.tar.xz")
