import io

import pytest
from django.core.management import CommandError, call_command

from tests.clients import SERVICES


def run(*arguments):
    out, errors = io.StringIO(), io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=errors)
    return out.getvalue(), errors.getvalue()


def test_import_and_export(api, tmp_path):
    file, refused = tmp_path / "my services.csv", tmp_path / "refused.csv"
    file.write_text("id,state,specification\na,active,x\nb,on,x\n")
    with pytest.raises(CommandError, match="failed"):
        run("import", "service", file)
    assert (
        "nothing is written: 1 created"
        in run("import", "service", file, "--dry-run", "--on-error=skip")[0]
    )
    assert api.read(SERVICES) == []
    told, progress = run("import", "service", file, "--on-error=skip", "--refused", refused)
    assert told == "1 created, 0 changed, 0 unchanged, 1 refused.\n"
    assert "100% 2 rows" in progress
    assert "row 3, column state" in progress
    assert '"b","on"' in refused.read_text()
    assert run("export", "service", tmp_path / "out.jsonl")[0].startswith("1 exported")
    assert '"id":"a"' in (tmp_path / "out.jsonl").read_text()


def test_a_failed_export_leaves_the_former_file(db, tmp_path):
    (file := tmp_path / "out.json").write_text("former")
    for arguments, cause in (
        (["export", "catalog", file, "--query", "oops"], "query"),
        (["export", "catalog", file, "--path", "/serviceCatalog/none"], "there is no"),
        (["export", "catalog", tmp_path / "out.txt"], ".xlsx"),
        (["export", "catalog", tmp_path / "none" / "out.csv"], "cannot write"),
        (["import", "catalog", tmp_path / "none.csv"], "there is no file"),
    ):
        with pytest.raises(CommandError, match=cause):
            run(*arguments)
    assert file.read_text() == "former"
