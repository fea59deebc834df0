"""openapi-python-client makes working clients from the OpenAPI documents, with no hand edit."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from config.environment import PROJECT_ROOT
from tests.peers.programs import missing

GENERATOR = "openapi-python-client"
PROGRAM = Path(__file__).with_name("using_a_client.py")


@pytest.fixture(scope="module")
def tools():
    """The generator's folder of programs, whose Python has what a generated client needs."""
    found = shutil.which(GENERATOR, path=PROJECT_ROOT / ".venv/generator/bin")
    if not (found := found or shutil.which(GENERATOR)):
        missing(f"{GENERATOR} is not installed (requirements-generator.txt, in .venv/generator)")
    return Path(found).resolve().parent


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base_path", "use"),
    [
        ("tmf-api/serviceCatalogManagement/v4", "catalog"),
        ("tmf-api/serviceInventoryManagement/v4", "service"),
        ("tmf-api/resourceInventoryManagement/v5", "resource"),
        ("tmf-api/ServiceActivationAndConfiguration/v4", "activation"),
        ("serviceInventoryManagement", "service_of_r16_5"),
    ],
)
def test_a_generated_client_works(tools, served, tmp_path, base_path, use):
    def run(program, *arguments):
        variables = {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}", "TOKEN": served.token}
        ran = subprocess.run(
            [tools / program, *arguments],
            cwd=tmp_path,
            env=os.environ | variables | {"PYTHONPATH": str(tmp_path)},
            capture_output=True,
            text=True,
            check=False,
        )
        assert ran.returncode == 0, ran.stdout + ran.stderr

    document = served.request("GET", f"/{base_path}/openapi.json")
    (tmp_path / "openapi.json").write_bytes(document.content)
    options = ("--path=openapi.json", "--meta=none", "--output-path=generated", "--fail-on-warning")
    run(GENERATOR, "generate", *options)
    operations = sum(map(len, document.json()["paths"].values()))
    assert len(list(tmp_path.glob("generated/api/*/[!_]*.py"))) == operations
    run("python", PROGRAM, use, f"{served.url}/{base_path}")
