# All that reaches into Snakemake's internals. Each part first checks what it relies on.

import contextlib
import functools
import inspect
import itertools
import os
import sys
import threading
from collections import UserList

import snakemake.jobs
import snakemake.logging
import snakemake.workflow
from snakemake.executors.local import Executor
from snakemake.persistence.file import FilePersistence
from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake.settings.enums import PersistenceBackend


def rely_on(owner, *names):
    """Stop unless `owner` has, or its code sets, each name. A patch to a lost one would go quiet."""
    source = inspect.getsource(owner) if inspect.isclass(owner) else ""
    if lost := [n for n in names if not hasattr(owner, n) and f"self.{n} =" not in source]:
        raise WorkflowError(
            f"restmark: Snakemake {snakemake.__version__} has no {', '.join(lost)}, which restmark "
            "relies on. Install restmark again, which brings the version that it was tested with."
        )


class RecordsWithResults(FilePersistence):
    """Keep the records of what each output was made with in the results folder, to move with it.

    Snakemake keeps them in the working directory, and trusts any output that has none.
    """

    def __init__(self, **options):
        super().__init__(**options)
        self._fetch_max_len(self.path)  # A dry run makes no results folder to ask.
        self._metadata_path = os.path.abspath(f"{RESULTS}/.records/finished")
        self._incomplete_path = os.path.abspath(f"{RESULTS}/.records/started")
        self.failing, self.shared = set(), None

    def _record_path(self, subject, id):
        return super()._record_path(subject, id.removeprefix(f"{RESULTS}/"))

    def _io_write(self, subject, json_value, id):
        """Let the outputs of a job share one record by hard links, as clusters limit inodes."""
        path = self._record_path(subject, id)
        with contextlib.suppress(FileNotFoundError):
            os.unlink(path)
        # Each output has its own times, which differ by a moment and decide nothing.
        alike = subject, {key: own for key, own in json_value.items() if not key.endswith("time")}
        if (shared := self.shared) and shared[0] == alike:
            with contextlib.suppress(OSError):
                return os.link(shared[1], path)
        super()._io_write(subject, json_value, id)
        self.shared = alike, path

    def started(self, job, external_jobid=None):
        """A job's start is the time of its marks, so they must be its own."""
        self.shared = None
        super().started(job, external_jobid)

    async def incomplete(self, job):
        """Have an output made again if it has no record, or if its job started and did not finish.

        Snakemake would overlook one that is gone, and so trust what was made from the one before.
        """
        started = self._filter_incomplete_keys([self._get_key(output) for output in job.output])
        return [
            output
            for output in job.output
            if self._get_key(output) in started
            or await output.exists()
            and not os.path.exists(self._record_path(self._metadata_path, str(output)))
        ]

    async def finished(self, job):
        """Snakemake records a failed job too, as if it had been made with its new settings."""
        if job not in self.failing:
            await super().finished(job)

    def cleanup_metadata(self, target):
        """`--cleanup-metadata` asks to trust an output as it is, which takes an empty record."""
        super().cleanup_metadata(target)
        if os.path.exists(target):
            self._io_write(self._metadata_path, {}, str(target))
        return os.path.exists(target)

    def cleanup(self, job):
        """Leave a failed job marked as started."""


async def postprocess(job, *arguments, original=snakemake.jobs.Job.postprocess, **options):
    """Let the records know whether a job has failed."""
    failing = job.dag.workflow.persistence.failing
    (failing.add if options.get("error") else failing.discard)(job)
    await original(job, *arguments, **options)


def keep_records_with_results():
    rely_on(FilePersistence, "_metadata_path", "_incomplete_path", "_fetch_max_len", "_io_write")
    rely_on(FilePersistence, "_record_path", "incomplete", "cleanup_metadata", "cleanup")
    rely_on(FilePersistence, "_filter_incomplete_keys", "_get_key", "started", "finished")
    rely_on(snakemake.workflow, "FilePersistence")
    rely_on(workflow.workflow_settings, "persistence_backend")
    snakemake.workflow.FilePersistence = RecordsWithResults
    snakemake.jobs.Job.postprocess = postprocess
    if workflow.workflow_settings.persistence_backend != PersistenceBackend.FILE:
        logger.warning("restmark: records go to .records in the results, not to a database.")
        workflow.workflow_settings.persistence_backend = PersistenceBackend.FILE


def wake_once(scheduler, delay_s):
    """Have the scheduler look at the waiting jobs again, in place of any look that is pending.

    Snakemake sets a timer each time that it wakes, and cancels none. So each finished job adds
    one more pass over all jobs, and their input files, to every second that follows.
    """
    if pending := getattr(scheduler, "wake_timer", None):
        pending.cancel()
    # With no room for another job, the next one to end wakes it.
    if 0 in (scheduler.resources["_cores"], scheduler.resources["_nodes"]):
        return
    scheduler.wake_timer = threading.Timer(delay_s, scheduler._open_jobs.release)
    scheduler.wake_timer.daemon = True
    scheduler.wake_timer.start()


def keep_one_timer():
    rely_on(JobScheduler, "_schedule_reevalutation", "_open_jobs", "resources")
    JobScheduler._schedule_reevalutation = wake_once


class JobsIfAsked(UserList):
    """A list that is made only if it is read."""

    def __init__(self, make):
        self.make = make

    @functools.cached_property
    def data(self):
        return self.make()


def keep_each_pass_short():
    """Each time that a job ends, Snakemake goes through all that are ready and all that remain.

    So its time would grow with the square of the jobs. It weighs only a sample of the first, and
    its greedy scheduler never reads the second.
    """
    rely_on(JobScheduler, "open_jobs", "remaining_jobs", "subsample", "dryrun")
    remaining = JobScheduler.remaining_jobs.fget

    def open_jobs(scheduler):
        most = None if scheduler.dryrun else scheduler.subsample
        if most and scheduler.workflow.local_exec:
            # One more than can start, lest a job that waits for a resource hold the others up.
            most = min(most, scheduler.resources["_cores"] + 1)
        return list(itertools.islice(scheduler.workflow.dag.ready_jobs, most))

    JobScheduler.open_jobs = property(open_jobs)
    JobScheduler.remaining_jobs = property(lambda own: JobsIfAsked(lambda: remaining(own)))


def wait_for_jobs_in_threads():
    """Snakemake would start itself again for each `run:`, which here only waits for a process."""
    rely_on(Executor, "use_threads")
    Executor.use_threads = property(lambda executor: True, lambda executor, chosen: None)


def keep_batch_whole(name):
    """Slurm's executor does not pass on `group-components`, and so would take a batch apart."""
    rely_on(workflow.group_settings, "group_components")
    workflow.group_settings.group_components = {name: sys.maxsize}


def terminal_handler():
    """Return what prints Snakemake's messages, unless a logger plugin does.

    A plugin of our own would have to be installed, and named in a profile that `--verbose` could
    not undo. It would also put every message on a queue.
    """
    rely_on(snakemake.logging.LoggerManager, "_default_streamhandler")
    rely_on(JobScheduler, "running")
    return next((each for each in logger.handlers if each.name == "DefaultStreamHandler"), None)


def undo_quiet():
    """Have the terminal and the log show what the profile's `quiet` would keep from them."""
    workflow.output_settings.quiet = set()
    for handler in logger.handlers:
        for own in handler.filters:
            if isinstance(own, snakemake.logging.DefaultFilter):
                rely_on(own, "quiet")
                own.quiet = set()


keep_records_with_results()
keep_one_timer()
keep_each_pass_short()
wait_for_jobs_in_threads()
