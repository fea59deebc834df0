import django.contrib.postgres.indexes
import django.contrib.postgres.search
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="ExportJob",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("public_id", models.TextField(db_collation="C", verbose_name="id")),
                ("document", core.fields.DocumentField()),
                ("name", models.TextField(db_collation="C", null=True)),
                ("words", django.contrib.postgres.search.SearchVectorField()),
                ("revision", models.PositiveIntegerField()),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("updated_at", models.DateTimeField(verbose_name="updated")),
                ("status", models.TextField(db_collation="C", null=True)),
                ("scope", models.TextField(db_collation="C", null=True)),
                ("requested_by", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": ("add", "view", "delete"),
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="exportjob_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="exportjob_words"
                    ),
                    models.Index(fields=["name", "id"], name="exportjob_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("public_id",), name="exportjob_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="Heard",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("user_id", models.BigIntegerField()),
                ("kind", models.TextField(db_collation="C")),
                ("entity_id", models.TextField(db_collation="C")),
                ("version", models.TextField(blank=True, db_collation="C")),
                ("event_id", models.TextField()),
                ("event_time", models.DateTimeField(null=True)),
            ],
            options={
                "default_permissions": (),
                "constraints": [
                    models.UniqueConstraint(
                        fields=("entity_id", "kind", "version", "user_id"), name="heard_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ImportJob",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("public_id", models.TextField(db_collation="C", verbose_name="id")),
                ("document", core.fields.DocumentField()),
                ("name", models.TextField(db_collation="C", null=True)),
                ("words", django.contrib.postgres.search.SearchVectorField()),
                ("revision", models.PositiveIntegerField()),
                ("created_at", models.DateTimeField(verbose_name="created")),
                ("updated_at", models.DateTimeField(verbose_name="updated")),
                ("status", models.TextField(db_collation="C", null=True)),
                ("scope", models.TextField(db_collation="C", null=True)),
                ("requested_by", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "abstract": False,
                "default_permissions": ("add", "view", "delete"),
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="importjob_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="importjob_words"
                    ),
                    models.Index(fields=["name", "id"], name="importjob_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("public_id",), name="importjob_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                ("job_id", models.TextField(db_collation="C", primary_key=True, serialize=False)),
                ("kind", models.TextField(db_collation="C")),
                ("user_id", models.BigIntegerField(help_text="None for a command.", null=True)),
                ("request_id", models.TextField(blank=True, db_collation="C")),
                ("base_url", models.TextField(help_text="For the hrefs in an export.")),
                (
                    "headers",
                    core.fields.DocumentField(
                        default=dict, help_text="The credentials for the job's URL."
                    ),
                ),
                ("due_at", models.DateTimeField(help_text="Also the end of the lease.", null=True)),
                ("lease", models.UUIDField(null=True)),
                ("attempts", models.PositiveIntegerField(default=0)),
                (
                    "files",
                    core.fields.DocumentField(
                        default=dict, help_text="By part: its name in the storage, and to show."
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "indexes": [
                    models.Index(
                        condition=models.Q(("due_at__isnull", False)),
                        fields=["due_at"],
                        name="run_due",
                    )
                ],
            },
        ),
    ]
