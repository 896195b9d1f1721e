"""Everything here listens on loopback only."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import Client

import tl4d_engine
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import Progress
from tl4d_engine.workflows.cluster import on_cluster

STAND_INS = """
hostname() { echo 127.0.0.1; }
export -f hostname
srun() { shift 2; cd "$WORKER_FOLDER"; PYTHONPATH=. "$@"; }
tl4d() { wait; }
"""


@contextmanager
def the_manuals_recipe(worker_folder):
    """With one worker, which takes its TL4D from that folder if one is there."""
    manual = (Path(__file__).parents[2] / "docs/field.md").read_text()
    recipe = re.search(r"#!/bin/bash\n(.*?)```", manual, re.DOTALL)[1]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    given = {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "PORT": str(port),
        "SLURM_CPUS_PER_TASK": "4",
        "SLURM_MEM_PER_CPU": "256",
        "WORKER_FOLDER": str(worker_folder),
    }
    with subprocess.Popen(
        ["bash", "-c", STAND_INS + recipe],
        env=os.environ | given,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as job:
        try:
            with Client(f"tcp://127.0.0.1:{port}", timeout=90, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=90)
                yield client, psutil.Process(job.pid)
        finally:
            os.killpg(job.pid, signal.SIGKILL)


def squares(client):
    events = on_cluster(client.scheduler.address, lambda n: partial(pow, n, 2), [2, 3], None)
    return sorted(event for event in events if not isinstance(event, Progress))


def copy_engine(folder):
    source, junk = Path(tl4d_engine.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, folder / "tl4d_engine", ignore=junk)


def test_the_recipe_listens_only_on_its_host_and_gives_a_worker_all_its_memory(tmp_path):
    with the_manuals_recipe(tmp_path) as (client, job):
        sockets = [c for process in job.children(True) for c in process.net_connections()]
        assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        (worker,) = client.scheduler_info()["workers"].values()
        assert worker["memory_limit"] == 2**30
        assert squares(client) == [4, 9]


@pytest.mark.parametrize(
    ("file", "text", "told"),
    [
        ("core/units.py", "FOOT = 0.3", r"has TL4D \S+\+\w+, and"),
        ("core/version.py", None, "older"),
    ],
)
def test_a_worker_with_other_code_under_the_same_release_number_is_refused(
    tmp_path, file, text, told
):
    path = copy_engine(tmp_path) / file
    path.write_text(f"{path.read_text()}{text}\n" if text else "")
    with the_manuals_recipe(tmp_path) as (client, _), pytest.raises(InputError, match=told):
        squares(client)
