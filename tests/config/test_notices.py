import json
import subprocess

import pytest

from config.launcher.messages import print_notice
from config.launcher.network import free_port


@pytest.mark.slow
@pytest.mark.parametrize("command", ["beat", "kafka"])
def test_what_a_part_says_as_it_starts_is_a_line_of_its_json_log(new_instance, command):
    away = f"127.0.0.1:{free_port()}"
    instance = new_instance(
        TRUNKLINE_BROKER_URL=f"redis://{away}", TRUNKLINE_DATABASE_URL=f"postgresql://{away}/x"
    )
    part = instance.spawn(command, stderr=subprocess.PIPE)
    with part.stderr:
        line = json.loads(part.stderr.readline())
    assert (line["level"], f"broker at {away}" in line["message"]) == ("warning", True)


def test_a_notice_is_plain_in_a_log_of_text(monkeypatch, capsys):
    monkeypatch.setenv("TRUNKLINE_LOG_FORMAT", "text")
    print_notice("Stopping.")
    assert capsys.readouterr().err == "Stopping.\n"
