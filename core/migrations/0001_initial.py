import django.contrib.postgres.fields
import django.contrib.postgres.indexes
import django.db.models.deletion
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
                ("at", models.DateTimeField()),
                ("actor", models.TextField()),
                ("user_id", models.BigIntegerField(null=True)),
                ("door", models.TextField(db_collation="C")),
                ("request_id", models.TextField(blank=True, db_collation="C")),
                (
                    "origin",
                    models.TextField(
                        blank=True,
                        db_collation="C",
                        help_text="The other system's event that it follows.",
                    ),
                ),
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
            },
        ),
        migrations.CreateModel(
            name="Horizon",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField(default=0)),
                ("at", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="KeyedAnswer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("user_id", models.BigIntegerField()),
                ("key", models.TextField(db_collation="C")),
                ("digest", models.CharField(max_length=64)),
                ("answer", core.fields.DocumentField(null=True)),
                ("created_at", models.DateTimeField()),
            ],
            options={
                "default_permissions": (),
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
            },
        ),
        migrations.CreateModel(
            name="FeedEntry",
            fields=[
                (
                    "change",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        serialize=False,
                        to="core.change",
                    ),
                ),
                ("position", models.BigIntegerField(null=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="change",
            index=models.Index(fields=["entity_id", "kind", "id"], name="change_entity"),
        ),
        migrations.AddIndex(
            model_name="change",
            index=django.contrib.postgres.indexes.BrinIndex(fields=["at"], name="change_at"),
        ),
        migrations.AddConstraint(
            model_name="keyedanswer",
            constraint=models.UniqueConstraint(fields=("user_id", "key"), name="answer_key"),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(fields=["owner_id", "owner_kind"], name="link_owner"),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(fields=["target_id", "relation", "owner_kind"], name="link_target"),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(
                condition=models.Q(("dependency", "carries")),
                fields=["owner_id"],
                name="link_carries",
            ),
        ),
        migrations.AddIndex(
            model_name="link",
            index=models.Index(
                condition=models.Q(("dependency", "carries")),
                fields=["target_id"],
                name="link_carried",
            ),
        ),
        migrations.AddIndex(
            model_name="feedentry",
            index=models.Index(
                condition=models.Q(("position", None)), fields=["change"], name="feed_waiting"
            ),
        ),
        migrations.AddConstraint(
            model_name="feedentry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("position__isnull", False)),
                fields=("position",),
                name="feed_position",
            ),
        ),
    ]
