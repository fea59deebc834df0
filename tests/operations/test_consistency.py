import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from tests.clients import SERVICES, a_service, party


@pytest.fixture(autouse=True)
def _rows(api):
    created = api.create(SERVICES, a_service(id="s", name="Zoë", relatedParty=[party("1")]))
    api.change(created["href"], {"state": "inactive"})
    api.delete(api.create(SERVICES, a_service())["href"])


def test_what_the_actions_wrote_agrees(capsys):
    call_command("verify")
    assert "agree" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("damage", "told"),
    [
        ("UPDATE inventory_service SET state = 'active'", "the column state differs"),
        ("UPDATE inventory_service SET words = 'zoe'", "the column words differs"),
        ("DELETE FROM core_link WHERE target_id = '1'", "its links differ"),
        ("DELETE FROM core_change WHERE action = 'update'", "its last change does not hold"),
        ("DELETE FROM core_change WHERE action = 'create'", "it has 1 changes for 2 writes"),
        ("DELETE FROM inventory_service", "it is gone, and its links are not"),
        ("DELETE FROM inventory_service", "it is gone, and its history has no delete"),
    ],
)
def test_damage_is_named(damage, told, capsys):
    with connection.cursor() as cursor:
        cursor.execute(damage)
    with pytest.raises(CommandError, match="disagreements"):
        call_command("verify")
    assert f"service s: {told}" in capsys.readouterr().out.replace('"', "")
