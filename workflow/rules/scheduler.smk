# A repair to Snakemake's scheduler, without which thousands of jobs leave it no time to work.

import threading

from snakemake.scheduling.job_scheduler import JobScheduler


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


JobScheduler._schedule_reevalutation = wake_once
