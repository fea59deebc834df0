import django.contrib.postgres.fields
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Change",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "transaction",
                    models.BigIntegerField(
                        db_default=models.Func(
                            output_field=models.BigIntegerField(),
                            template="pg_current_xact_id()::text::bigint",
                        )
                    ),
                ),
                ("at", models.DateTimeField()),
                ("actor", models.TextField()),
                ("user_id", models.BigIntegerField(null=True)),
                ("door", models.TextField(db_collation="C")),
                (
                    "action",
                    models.TextField(
                        choices=[("create", "Create"), ("update", "Update"), ("delete", "Delete")],
                        db_collation="C",
                    ),
                ),
                ("kind", models.TextField(db_collation="C")),
                ("entity_pk", models.BigIntegerField()),
                ("entity_id", models.TextField(db_collation="C")),
                ("version", models.TextField(blank=True, db_collation="C")),
                (
                    "document",
                    core.fields.DocumentField(
                        help_text="The document after the change; before it, for a delete."
                    ),
                ),
                (
                    "paths",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        help_text="JSON Pointers to what an update changed.",
                        size=None,
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(fields=["entity_id", "kind", "id"], name="change_entity"),
                    models.Index(fields=["transaction", "id"], name="change_commit_order"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Link",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("owner_kind", models.TextField(db_collation="C")),
                ("owner_pk", models.BigIntegerField()),
                ("owner_id", models.TextField(db_collation="C")),
                ("relation", models.TextField(db_collation="C")),
                ("target_kind", models.TextField(db_collation="C")),
                ("target_id", models.TextField(db_collation="C")),
                ("target_version", models.TextField(blank=True, db_collation="C")),
                (
                    "dependency",
                    models.TextField(
                        blank=True,
                        choices=[
                            ("", "none"),
                            ("needs", "the owner depends on the target"),
                            ("carries", "the target depends on the owner"),
                        ],
                        db_collation="C",
                    ),
                ),
                (
                    "form",
                    models.TextField(
                        choices=[
                            ("id", "by id"),
                            ("href", "by the last segment of its href"),
                            ("value", "by value"),
                        ],
                        db_collation="C",
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(fields=["owner_id", "owner_kind"], name="link_owner"),
                    models.Index(
                        fields=["target_id", "relation", "owner_kind"], name="link_target"
                    ),
                    models.Index(
                        condition=models.Q(("dependency", "carries")),
                        fields=["owner_id"],
                        name="link_carries",
                    ),
                ],
            },
        ),
    ]
