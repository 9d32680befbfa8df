"""Run one job: `python -m psysignal.steps STEP JSON [--NAME [PATH]...]...`."""

import sys

from psysignal.steps.launching.fork_client import run_forked

if __name__ == "__main__":
    if (status := run_forked()) is None:
        from psysignal.steps.launching.job_runner import run_job

        status = run_job(*sys.argv[1:])
    sys.exit(status)
