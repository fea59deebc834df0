"""A command hands its wake-ups to the broker before it ends, and before it stops that broker."""

import redis

from tests.config.helpers import hold_servers, run_shell, server_urls

# The second message waits for the pause that the first began, and that pause outlasts the command.
WAKE_TWICE = """
import os, time, redis
from core.work import dispatch, wake
dispatch.FIRST_PAUSE_SECONDS = dispatch.LONGEST_PAUSE_SECONDS = dispatch.LAST_SEND_SECONDS = 600
wake('core.tasks.sweep')
while not redis.from_url(os.environ['TRUNKLINE_BROKER_URL']).llen('main'):
    time.sleep(0.01)
wake('core.tasks.sweep')
wake('core.tasks.forget_old_keys', after=60)
"""
# As on a busy machine, the message reaches its socket only once the servers have stopped.
WAKE_TOO_LATE = """
import atexit, signal, threading, celery
from core.work import dispatch, wake
signal.signal(signal.SIGINT, signal.default_int_handler)
finish = dispatch.finish
dispatch.finish = lambda: (signal.raise_signal(signal.SIGINT), finish())
stopped, tried, send = threading.Event(), threading.Event(), celery.Celery.send_task
def send_late(*args, **options):
    stopped.wait()
    try:
        send(*args, **options)
    except Exception:
        print('refused')
        raise
    finally:
        tried.set()
celery.Celery.send_task = send_late
atexit.register(lambda: (stopped.set(), tried.wait(), threading.Event().wait(0.5)))
wake('core.tasks.sweep')
"""


def test_a_command_sends_what_is_due_before_it_ends(new_instance):
    instance = new_instance()
    hold_servers(instance)
    assert run_shell(instance, WAKE_TWICE).stderr == ""
    with redis.from_url(server_urls(instance)["TRUNKLINE_BROKER_URL"]) as broker:
        assert broker.llen("main") == 2


def test_a_command_does_not_report_the_broker_that_it_stopped_itself(new_instance):
    """Not even if Ctrl-C is pressed while it waits for the message."""
    instance = new_instance()
    result = run_shell(instance, WAKE_TOO_LATE, check=False)
    assert (result.stdout, result.stderr, instance.recorded_processes()) == ("refused\n", "", {})
