"""Brings what the first release stored under today's rules on owners and secrets."""

from contextlib import suppress
from typing import Any

from django.db import migrations

from activation import masking
from core.actions.storage import columns_of
from core.documents import decode
from core.documents.secrecy import looks_secret, values_that_look_secret
from core.kinds import KINDS

# The user who asked is in the row of the work, or else in the history.
OWNERS = """
CREATE TEMPORARY TABLE owner ON COMMIT DROP AS
    SELECT DISTINCT ON (kind, entity_pk) kind, entity_pk, user_id FROM (
        SELECT 'monitor' AS kind, monitor_id AS entity_pk, user_id FROM activation_operation
        UNION ALL
        SELECT 'importJob', job.id, user_id FROM jobs_importjob job JOIN jobs_run ON job_id = public_id
        UNION ALL
        SELECT 'exportJob', job.id, user_id FROM jobs_exportjob job JOIN jobs_run ON job_id = public_id
        UNION ALL
        SELECT kind, entity_pk, user_id FROM core_change
        WHERE kind IN ('monitor', 'importJob', 'exportJob') AND action = 'create'
    ) AS known ORDER BY kind, entity_pk, user_id;
"""
OWNED = "document = document || jsonb_build_object('@owner', coalesce(owner.user_id::text, ''))"
TABLES = {
    "monitor": "activation_monitor",
    "importJob": "jobs_importjob",
    "exportJob": "jobs_exportjob",
}
EXCHANGED = {"request", "body", "answer"}
STATEMENTS: list[Any] = [
    OWNERS,
    *(
        f"UPDATE {table} SET {OWNED} FROM owner WHERE kind = '{kind}' AND entity_pk = id"
        for kind, table in TABLES.items()
    ),
    f"UPDATE core_change SET {OWNED} FROM owner"
    " WHERE core_change.kind = owner.kind AND core_change.entity_pk = owner.entity_pk",
    "DROP TABLE owner",
    # What was pruned leaves the history too.
    "UPDATE core_change SET document = document"
    " - '{request,response,message,errorLog,problem,sample,query,search}'::text[]"
    " WHERE (kind, entity_pk) IN (SELECT kind, entity_pk FROM core_change"
    " WHERE kind IN ('monitor', 'importJob', 'exportJob') AND action = 'delete')",
    "UPDATE core_keyedanswer SET answer = jsonb_set(answer, '{body,secret}', 'null')"
    " WHERE answer #>> '{body,@type}' = 'Hub' AND answer #>> '{body,secret}' LIKE 'whsec%'",
]


def unindex_secrets(apps: Any, schema_editor: Any) -> None:
    with schema_editor.connection.cursor() as cursor:
        for app, name in (("inventory", "service"), ("resources", "resource")):
            model, attribute = apps.get_model(app, name), f"{name}Characteristic"
            cursor.execute(
                "SELECT DISTINCT jsonb_path_query(document, %s::jsonpath) #>> '{}'"
                f" FROM {model._meta.db_table}",
                [f"$.{attribute}.name"],
            )
            for secret in filter(looks_secret, [each for (each,) in cursor.fetchall()]):
                rows = model.objects.filter(document__contains={attribute: [{"name": secret}]})
                for pk, document in rows.values_list("pk", "document").iterator():
                    cursor.execute(
                        f"UPDATE {model._meta.db_table} SET words = %s::tsvector WHERE id = %s",
                        [columns_of(KINDS[name], document)["words"], pk],
                    )


def mask_monitors(apps: Any, _: Any) -> None:
    """The first release knew fewer names for secrets, and missed the values of a JSON Patch."""
    changes = apps.get_model("core", "Change").objects.filter(kind="monitor")
    operations = apps.get_model("activation", "Operation").objects.select_related("monitor")
    for operation in operations.iterator(chunk_size=200):
        if not (secrets := values_that_look_secret([operation.before, operation.after])):
            continue
        entries = (operation.after or {}).get("serviceCharacteristic", [])
        for row in (operation.monitor, *changes.filter(entity_id=operation.monitor.public_id)):
            _mask_monitor(row.document, [each for each in entries if "name" in each], secrets)
            type(row).objects.filter(pk=row.pk).update(document=row.document)
        for each in operation.exchanges:
            each |= {n: masking.masked_text(each[n], secrets) for n in each.keys() & EXCHANGED}
            for header in each.get("headers", ()):
                header["value"] = masking.masked_text(header["value"], secrets)
        operation.save(update_fields=["exchanges"])


def _mask_monitor(monitor: Any, entries: list[Any], secrets: list[str]) -> None:
    for part in (monitor.get(name, {}) for name in ("request", "response")):
        if body := part.get("body"):
            with suppress(ValueError, RecursionError):
                body = masking.masked_request(decode(body), entries, ())
            part["body"] = masking.masked_text(body, secrets)
    if message := monitor.get("message"):
        monitor["message"] = masking.masked_text(message, secrets)


class Migration(migrations.Migration):
    dependencies = [
        ("activation", "0005_secrets"),
        ("core", "0005_secrets"),
        ("inventory", "0003_secrets"),
        ("jobs", "0005_secrets"),
        ("operations", "0002_erasure"),
        ("resources", "0001_initial"),
    ]

    operations = [
        migrations.RunSQL(STATEMENTS, migrations.RunSQL.noop),
        migrations.RunPython(unindex_secrets, migrations.RunPython.noop),
        migrations.RunPython(mask_monitors, migrations.RunPython.noop),
    ]
