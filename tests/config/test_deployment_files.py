import re
import shlex

import pytest
import yaml

from config.environment import PROJECT_ROOT
from config.launcher import parts, serve

# Set by Trunkline's own processes for each other, or by the tests.
INTERNAL = {"PART", "PROGRAM", "SERVED_URL"}
READ = r'environment\.(?:text|integer|flag|words|hosts|pairs|choice|json_object)\(\s*"(\w+)"'


def documented():
    rows = re.findall(
        r"^\| (`.+?) \|", (PROJECT_ROOT / "docs/settings.md").read_text(), re.MULTILINE
    )
    return set(re.findall(r"`(\w+)`", " ".join(rows)))


def test_every_setting_is_documented():
    source = "".join(file.read_text() for file in (PROJECT_ROOT / "config").rglob("*.py"))
    assert set(re.findall(READ, source)) - INTERNAL - documented() == set()


def services():
    return yaml.safe_load((PROJECT_ROOT / "compose.yaml").read_text())["services"]


@pytest.mark.parametrize("name", ["web", "worker", "jobs", "beat"])
def test_compose_uses_commands_and_settings_that_exist(name):
    service = services()[name]
    command, *flags = service["command"]
    assert not parts._parser(command).parse_args(flags).no_migrate
    assert {each.removeprefix("TRUNKLINE_") for each in service["environment"]} <= documented()


@pytest.mark.parametrize("name", ["web", "worker", "jobs", "beat", "kafka"])
def test_compose_lets_every_setting_through_to_every_process(name):
    service = services()[name]
    assert [each["path"] for each in service["env_file"]] == [".env"]
    # These would otherwise hide what the file says.
    fixed = [key for key, value in service["environment"].items() if f"${{{key}:" not in value]
    assert fixed == ["TRUNKLINE_DATA_DIR"]


def test_compose_runs_a_kafka_consumer_on_a_migrated_database():
    consumer = services()["kafka"]
    assert consumer["command"] == ["kafka"]
    assert "TRUNKLINE_KAFKA_BROKERS" in consumer["deploy"]["replicas"]
    assert consumer["depends_on"]["web"] == {"condition": "service_healthy"}


def test_the_image_has_every_extra():
    [extras] = re.findall(r"/source\[(.*)\]", (PROJECT_ROOT / "Dockerfile").read_text())
    files = {each.stem.partition("-")[2] for each in PROJECT_ROOT.glob("requirements-*.txt")}
    assert set(extras.split(",")) == files - {"dev", "generator"}


def test_the_image_serves_on_every_address():
    [line] = re.findall(r"^CMD \[(.*)\]", (PROJECT_ROOT / "Dockerfile").read_text(), re.MULTILINE)
    command, *flags = shlex.split(line.replace(",", ""))
    assert (command, serve._parser().parse_args(flags).host) == ("serve", "0.0.0.0")
