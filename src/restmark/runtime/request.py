"""A request: just a job's settings, and a fingerprint of just its code."""

from collections.abc import Sequence
from typing import Any

from restmark.runtime.fingerprint import code_version

Request = dict[str, Any]
"""A dict, because that is a parameter whose `repr` Snakemake compares from run to run."""

MAY_LEAVE_STATE = "may_leave_state"
"""The key of a request that runs a user's code, after which its process takes no other job."""


def request(
    job: str, loads: Sequence[str] = (), lines: Sequence[object] | None = None, **settings: Any
) -> Request:
    """Ask for `restmark.jobs.<job>.run(**settings)`.

    `loads` are the modules that the job finds by name alone. A job that imports a registry depends
    on all of it, unless `lines` are those that it takes; then no other line reruns it.
    """
    modules = (f"restmark.jobs.{job}", *loads)
    code = f"{code_version(*modules, with_registries=lines is None)} {lines}"
    return {"job": job, "modules": modules, "code": code, "settings": settings}
