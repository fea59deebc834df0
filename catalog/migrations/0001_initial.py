import django.contrib.postgres.indexes
import django.contrib.postgres.search
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="JsonSchema",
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
                ("location", models.TextField(db_collation="C")),
            ],
            options={
                "verbose_name": "JSON schema",
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="jsonschema_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="jsonschema_words"
                    ),
                    models.Index(fields=["name", "id"], name="jsonschema_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("public_id",), name="jsonschema_key")
                ],
            },
        ),
        migrations.CreateModel(
            name="ServiceCandidate",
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
                ("version", models.TextField(db_collation="C")),
                ("version_order", models.TextField(db_collation="C")),
                ("lifecycle_status", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="servicecandidate_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="servicecandidate_words"
                    ),
                    models.Index(fields=["name", "id"], name="servicecandidate_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("public_id", "version"), name="servicecandidate_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ServiceCatalog",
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
                ("version", models.TextField(db_collation="C")),
                ("version_order", models.TextField(db_collation="C")),
                ("lifecycle_status", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "permissions": [
                    ("manage_old_versions", "Can list and write old versions in the catalog")
                ],
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="servicecatalog_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="servicecatalog_words"
                    ),
                    models.Index(fields=["name", "id"], name="servicecatalog_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("public_id", "version"), name="servicecatalog_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ServiceCategory",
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
                ("version", models.TextField(db_collation="C")),
                ("version_order", models.TextField(db_collation="C")),
                ("lifecycle_status", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "verbose_name_plural": "service categories",
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="servicecategory_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="servicecategory_words"
                    ),
                    models.Index(fields=["name", "id"], name="servicecategory_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("public_id", "version"), name="servicecategory_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ServiceSpecification",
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
                ("version", models.TextField(db_collation="C")),
                ("version_order", models.TextField(db_collation="C")),
                ("lifecycle_status", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="servicespecification_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"],
                        gin_pending_list_limit=256,
                        name="servicespecification_words",
                    ),
                    models.Index(fields=["name", "id"], name="servicespecification_name"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("public_id", "version"), name="servicespecification_key"
                    )
                ],
            },
        ),
    ]
