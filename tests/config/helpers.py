import psycopg
import requests

from config.launcher.processes import is_alive, wait_until
from tests.instances import PATIENCE

USER_NAMES = (
    "from django.contrib.auth.models import User;"
    "print(*User.objects.order_by('username').values_list('username', flat=True))"
)


def eventually(condition):
    assert wait_until(condition, PATIENCE)


def living(processes):
    return [process for process in processes if is_alive(process)]


def run_shell(instance, code, **options):
    return instance.run("shell", "--no-imports", "--command", code, **options)


def in_shell(instance, code):
    return run_shell(instance, code).stdout.strip()


def user_names(instance):
    return in_shell(instance, USER_NAMES).split()


def is_ready(instance):
    try:
        report = instance.request("GET", "/readyz", headers={}).json()
    except requests.ConnectionError:
        return False
    return report["database"] == report["broker"] == "ok"


def server_urls(instance):
    """The variables that would point another instance at this one's servers."""
    names = ("TRUNKLINE_DATABASE_URL", "TRUNKLINE_BROKER_URL")
    urls = in_shell(instance, f"import os; print(*map(os.environ.get, {names}))").split()
    return dict(zip(names, urls, strict=True))


def connect(instance):
    return psycopg.connect(server_urls(instance)["TRUNKLINE_DATABASE_URL"], autocommit=True)


def hold_servers(instance):
    """A command that has its servers, and goes on until it is sent a line."""
    code = f"print('up', flush=True); input(); {USER_NAMES}"
    command = instance.spawn("shell", "--no-imports", "--command", code)
    assert command.stdout.readline() == "up\n", command.stderr.read()
    return command
