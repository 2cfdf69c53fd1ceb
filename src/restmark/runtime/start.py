"""The script of a new process: `start.py JOB_FILE` runs one job, and `start.py` the preloader."""

import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    # A rule's conda environment holds the dependencies but not restmark. The package is loaded
    # from around this file, alone, so that no package next to it can hide the environment's own.
    spec = importlib.util.spec_from_file_location(
        "restmark", Path(__file__).parents[1] / "__init__.py"
    )
    assert spec and spec.loader
    sys.modules["restmark"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["restmark"])
    # A user's own estimator may be in the working directory.
    sys.path.append("")

    from restmark.runtime import job, preloader

    if sys.argv[1:]:
        job.run_saved(Path(sys.argv[1]))
    else:
        preloader.serve()
