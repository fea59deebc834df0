import django.contrib.postgres.indexes
import django.contrib.postgres.search
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AuditRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                ("last_change", models.BigIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Finding",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "check_name",
                    models.TextField(
                        choices=[
                            ("no-target", "References to nothing"),
                            ("misfit", "Services that do not fit their specification"),
                            ("unlisted", "Characteristics that the specification does not list"),
                            ("on-terminated", "Active services on terminated ones"),
                            ("on-withdrawn", "Active services on Retired specifications"),
                            ("cfs-resource", "Customer-facing services that hold resources"),
                            ("prose", "Prose in a regex"),
                        ],
                        db_collation="C",
                        verbose_name="check",
                    ),
                ),
                ("kind", models.TextField(db_collation="C")),
                ("entity_pk", models.BigIntegerField()),
                ("entity_id", models.TextField(db_collation="C")),
                ("version", models.TextField(blank=True, db_collation="C")),
                ("name", models.TextField(blank=True)),
                ("message", models.TextField()),
                ("target_kind", models.TextField(blank=True, db_collation="C")),
                ("target_pk", models.BigIntegerField(null=True)),
            ],
            options={
                "verbose_name": "data-quality finding",
                "default_permissions": ("view",),
                "indexes": [models.Index(fields=["check_name", "id"], name="finding_check")],
            },
        ),
        migrations.CreateModel(
            name="Service",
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
                ("state", models.TextField(db_collation="C", null=True)),
                ("category", models.TextField(db_collation="C", null=True)),
                ("service_type", models.TextField(db_collation="C", null=True)),
                ("specification_id", models.TextField(db_collation="C", null=True)),
                ("specification_version", models.TextField(db_collation="C", null=True)),
                ("customer_id", models.TextField(db_collation="C", null=True)),
                ("service_date", models.DateTimeField(null=True)),
                ("start_date", models.DateTimeField(null=True)),
                ("end_date", models.DateTimeField(null=True)),
                ("has_been_active", models.BooleanField(default=False)),
            ],
            options={
                "permissions": [
                    ("annotate_service", "Can add a note to a service"),
                    ("suspend_service", "Can suspend and resume a service"),
                ],
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="service_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="service_words"
                    ),
                    models.Index(fields=["name", "id"], name="service_name"),
                    models.Index(
                        fields=["state", "category", "service_type"], name="service_state"
                    ),
                    models.Index(
                        fields=["specification_id", "specification_version", "state"],
                        name="service_specification",
                    ),
                    models.Index(
                        models.OrderBy(models.F("service_date"), descending=True, nulls_last=True),
                        name="service_service_date",
                    ),
                    models.Index(
                        models.OrderBy(models.F("start_date"), descending=True, nulls_last=True),
                        name="service_start_date",
                    ),
                    models.Index(
                        condition=models.Q(("end_date__isnull", False)),
                        fields=["end_date"],
                        name="service_end_date",
                    ),
                ],
                "constraints": [models.UniqueConstraint(fields=("public_id",), name="service_key")],
            },
        ),
    ]
