# What happens as a run starts and ends.

import atexit
import contextlib

from restmark.report import console
from restmark.runtime import launcher

WHILE_RUNNING = contextlib.ExitStack()
atexit.register(WHILE_RUNNING.close)

# Where Slurm does not bind tasks to cores, a batch would spread over the whole machine's.
if workflow.remote_exec and {"SLURM_STEP_ID", "SLURM_CPUS_PER_TASK"} <= set(os.environ):
    workflow.register_resource("_cores", int(os.environ.get("SLURM_CPUS_PER_TASK")))


onstart:
    # An exception, unlike an exit, lets Snakemake remove its lock.
    if clash := PLAN.clash_with_results():
        raise WorkflowError(f"restmark: {clash}")
    launcher.forget_errors(Path(LOGS))
    print(console.opening(PLAN), file=sys.stderr)
    if not workflow.local_exec:
        WHILE_RUNNING.enter_context(handover.offered(PLAN, CACHE))
        workflow.register_envvars(handover.PLAN_VARIABLE)


onsuccess:
    print(console.closing(PLAN, {job.rule.name for job in workflow.dag.jobs}))


onerror:
    print(launcher.errors(Path(LOGS)), file=sys.stderr)
