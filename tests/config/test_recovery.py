import json
import shutil
import signal
import socket
import subprocess
from contextlib import suppress
from itertools import pairwise

import psutil

from config.launcher.processes import RecordedProcess
from config.launcher.supervisor import LONGEST_DELAY_SECONDS, STEADY_SECONDS, Watch
from tests.clients import SERVICES, a_service
from tests.config.helpers import eventually, is_ready, living


def write_a_service(instance):
    assert instance.request("POST", SERVICES, json=a_service(id="kept")).status_code == 201


def has_the_service(instance):
    return instance.request("GET", f"{SERVICES}/kept").status_code == 200


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not living(processes))


def test_after_the_supervisor_is_killed_its_servers_are_adopted_and_children_replaced(serve):
    instance = serve()
    write_a_service(instance)
    before, everything = instance.recorded_processes(), instance.descendants()
    instance.stop(signal.SIGKILL)
    # Its workers live on and hold the port.
    kill([before["web"]])

    after = instance.serve().recorded_processes()
    assert has_the_service(instance)
    assert {name for name in before if before[name] == after[name]} == {"postgres", "valkey"}
    assert instance.stop() == 0
    assert living(everything) == []


def test_after_everything_is_killed_the_data_is_whole_even_with_the_queue_damaged(serve):
    instance = serve()
    write_a_service(instance)
    everything = instance.descendants()
    instance.stop(signal.SIGKILL)
    kill(everything)
    next(instance.data.glob("valkey/appendonlydir/*.incr.aof")).write_text("damaged\n" * 10)

    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander:
        # As if it had been given the pid of each process that died.
        for path in instance.data.glob("run/*.json"):
            path.write_text(json.dumps(json.loads(path.read_text()) | {"pid": bystander.pid}))
        lock_file = instance.data / "postgres/postmaster.pid"
        lock_file.write_text(f"{bystander.pid}\n" + lock_file.read_text().partition("\n")[2])

        assert has_the_service(instance.serve())
        assert is_ready(instance)
        assert instance.stop() == 0
        assert bystander.poll() is None


def test_whatever_dies_is_started_again(serve):
    instance = serve()
    write_a_service(instance)
    before = instance.recorded_processes()
    kill(before.values())
    eventually(lambda: instance.recorded_processes().keys() == before.keys() and is_ready(instance))
    assert has_the_service(instance)
    assert "worker stopped; starting it again" in instance.output


def test_a_server_whose_port_was_taken_meanwhile_moves_and_the_children_follow(serve):
    instance = serve()
    port = RecordedProcess(instance.data / "run/valkey.json").port
    instance.process.send_signal(signal.SIGSTOP)
    try:
        instance.recorded_processes()["valkey"].kill()
        eventually(lambda: "valkey" not in instance.recorded_processes())
        squatter = socket.create_server(("127.0.0.1", port))
    finally:
        instance.process.send_signal(signal.SIGCONT)
    with squatter:
        eventually(lambda: is_ready(instance))


def test_a_copy_of_a_data_directory_does_not_claim_the_originals_processes(served, tmp_path):
    shutil.copy(served.data / "run/postgres.json", tmp_path)
    assert RecordedProcess(served.data / "run/postgres.json").is_running()
    assert not RecordedProcess(tmp_path / "postgres.json").is_running()


def test_restarts_slow_down_while_a_process_keeps_dying_and_not_once_it_has_lasted():
    now, starts = 0, []
    watch = Watch("worker", lambda: False, lambda: starts.append(now), clock=lambda: now)
    while len(starts) < 9:
        watch.check()
        now += 0.5
    waits = [later - earlier - 0.5 for earlier, later in pairwise(starts)]
    assert waits == [1, 2, 4, 8, 16, *[LONGEST_DELAY_SECONDS] * 3]

    now += STEADY_SECONDS
    watch.check()
    now += 0.5
    watch.check()
    assert starts[-1] == now
