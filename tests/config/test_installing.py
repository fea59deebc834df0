"""The wheel, and how it runs as root and as an ordinary user."""

import os
import pwd
import re
import shutil
import stat
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import suppress
from email import message_from_bytes
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from config.environment import PROJECT_ROOT
from tests.config.helpers import is_ready, living, user_names
from tests.instances import make_open_folder, remove_folder

pytestmark = pytest.mark.slow
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def call(*command):
    subprocess.run(command, check=True, capture_output=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    # Through the source archive, so that this holds for it too.
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, PROJECT_ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def dependencies(wheel):
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if name.endswith("/METADATA"))
        lines = message_from_bytes(archive.read(name)).get_all("Requires-Dist")
    extras = {(Requirement(x).name, x.split()[-1].strip("'\"")) for x in lines if "extra ==" in x}
    assert extras >= {("confluent-kafka", "kafka"), ("boto3", "s3"), ("django-storages", "s3")}
    return {
        canonicalize_name(Requirement(line).name): Requirement(line)
        for line in lines
        if "extra ==" not in line
    }


@pytest.fixture(scope="module")
def install(wheel, dependencies):
    """Makes an environment of the wheel and copies of just what it declares, with no network."""
    folder = make_open_folder()
    libraries = folder / "libraries"
    for name in [*dependencies, "psycopg-binary"]:
        for file in distribution(name).files:
            if file.parts[0] != ".." and file.locate().exists():
                (libraries / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(file.locate(), libraries / file)

    def make(name, python=sys.executable):
        venv = folder / name
        call(python, "-m", "venv", "--without-pip", venv)
        pip = (sys.executable, "-m", "pip", "--python", venv / "bin/python")
        call(*pip, "install", "--no-deps", "--no-index", wheel)
        site_packages = next(venv.glob("lib/python*/site-packages"))
        shutil.copytree(libraries, site_packages, copy_function=os.link, dirs_exist_ok=True)
        return venv

    yield make
    remove_folder(folder)


def test_the_wheel_holds_every_package_and_template_and_no_tests(wheel):
    folders = {path.parent for path in PROJECT_ROOT.glob("*/__init__.py")}
    folders -= {PROJECT_ROOT / "tests", PROJECT_ROOT / "benchmarks"}
    expected = {
        str(path.relative_to(PROJECT_ROOT))
        for folder in (*folders, PROJECT_ROOT / "templates")
        for path in folder.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_wheel_has_the_pins_of_requirements_txt_and_nothing_is_left_unpinned(dependencies):
    pins = (PROJECT_ROOT / "requirements.txt").read_text().split()
    assert "pytest" not in dependencies
    for name, pin in dependencies.items():
        assert str(pin) in pins
        for need in map(Requirement, distribution(name).requires or []):
            if not need.marker or need.marker.evaluate({"extra": ""}):
                assert canonicalize_name(need.name) in dependencies


def test_the_installed_command_serves_pages_and_their_files_from_anywhere(install, new_instance):
    instance = new_instance(program=[install("with spaces") / "bin/trunkline"])
    (instance.folder / "core.py").write_text("raise RuntimeError('shadowed')")
    instance.env |= {"HOME": str(instance.folder), "XDG_DATA_HOME": str(instance.folder)}
    del instance.env["TRUNKLINE_DATA_DIR"]
    instance.serve()
    assert re.search(rf"Data +{re.escape(str(instance.folder))}.*/trunkline\n", instance.output)
    for page in ("/docs/", "/admin/login/"):
        files = re.findall(r'"(/static/[^"]+)"', instance.request("GET", page).text)
        assert {instance.request("GET", file).status_code for file in files} == {200}
    assert "not installed" in instance.run("test", check=False).stderr


@as_root
def test_under_a_closed_home_roots_database_is_kept_elsewhere_and_it_says_so(install, new_instance):
    venv = install("closed")
    venv.chmod(0o700)
    instance = new_instance(program=[venv / "bin/trunkline"])
    instance.popen_options["umask"] = 0o077
    instance.folder.chmod(0o700)
    told = instance.run("token", "ada", "--role", "admin").stderr
    home = Path(re.search(r"the database is kept in (/var/lib/trunkline/\S+)\.", told)[1])
    assert user_names(instance) == ["ada"]
    assert {stat.S_IMODE(path.stat().st_mode) for path in (venv, instance.folder)} == {0o700}

    copy = new_instance()
    shutil.copytree(instance.data, copy.data)
    assert f"belongs to {instance.data}" in copy.run("migrate", check=False).stderr

    shutil.rmtree(home)
    assert f"kept in {home}, which is gone" in instance.run("migrate", check=False).stderr


@as_root
def test_an_ordinary_user_serves_and_root_is_kept_from_spoiling_the_data(install, new_instance):
    user = pwd.getpwnam("daemon")
    as_user = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    venv = install("ordinary", interpreter_for(as_user))
    instance = new_instance(program=[venv / "bin/trunkline"])
    os.chown(instance.folder, user.pw_uid, user.pw_gid)
    instance.env["HOME"] = str(instance.folder)
    instance.popen_options |= as_user
    instance.serve()
    assert is_ready(instance)
    assert stat.S_IMODE(instance.data.stat().st_mode) == 0o700

    by_root = new_instance(TRUNKLINE_DATA_DIR=str(instance.data)).run("migrate", check=False)
    assert f"belongs to the user with id {user.pw_uid}" in by_root.stderr
    processes = instance.descendants()
    assert instance.stop() == 0
    assert living(processes) == []


def interpreter_for(as_user):
    name = f"python{sysconfig.get_python_version()}"
    for python in filter(
        None, (os.path.realpath(sys.executable), shutil.which(name, path=os.defpath))
    ):
        with suppress(PermissionError):
            if subprocess.run([python, "-c", "import ssl"], cwd="/", **as_user).returncode == 0:
                return python
    pytest.skip(f"no {name} that an ordinary user can run")
