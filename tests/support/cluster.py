"""A dask cluster on loopback, one of whose two workers is killed while it works."""

import subprocess
import sys
from contextlib import contextmanager

from distributed import LocalCluster

_FLAGS = "--nthreads=1 --no-nanny --no-dashboard --host=127.0.0.1 --dashboard-address=127.0.0.1:0"


@contextmanager
def losing_a_worker():
    """Gives the scheduler's address, and the watcher that does the killing."""
    with LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        workers, killed = [], []
        for name in "01":
            flags = [*_FLAGS.split(), "--name", name]
            workers.append(subprocess.Popen([*command, *flags], stderr=subprocess.DEVNULL))

        def kill_a_busy_worker(_step):
            busy = [w for w in list(cluster.scheduler.workers.values()) if w.processing]
            if len(cluster.scheduler.workers) == 2 and busy and not killed:
                killed.append(workers[int(busy[0].name)])
                killed[0].kill()

        try:
            yield cluster.scheduler_address, kill_a_busy_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
        assert killed
