import django.contrib.postgres.indexes
import django.contrib.postgres.search
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="KafkaPosition",
            fields=[
                ("prefix", models.TextField(db_collation="C", primary_key=True, serialize=False)),
                ("position", models.BigIntegerField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="KafkaReply",
            fields=[
                ("digest", models.TextField(db_collation="C", primary_key=True, serialize=False)),
                ("reply", core.fields.DocumentField()),
                ("created_at", models.DateTimeField(auto_now_add=True, db_index=True)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Resource",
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
                ("type", models.TextField(db_collation="C", null=True)),
                ("category", models.TextField(db_collation="C", null=True)),
                ("administrative_state", models.TextField(db_collation="C", null=True)),
                ("operational_state", models.TextField(db_collation="C", null=True)),
                ("resource_status", models.TextField(db_collation="C", null=True)),
                ("usage_state", models.TextField(db_collation="C", null=True)),
                ("down_since", models.DateTimeField(null=True)),
            ],
            options={
                "abstract": False,
                "indexes": [
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["document"],
                        gin_pending_list_limit=256,
                        name="resource_document",
                        opclasses=["jsonb_path_ops"],
                    ),
                    django.contrib.postgres.indexes.GinIndex(
                        fields=["words"], gin_pending_list_limit=256, name="resource_words"
                    ),
                    models.Index(fields=["name", "id"], name="resource_name"),
                    models.Index(
                        condition=models.Q(("down_since__isnull", False)),
                        fields=["down_since"],
                        name="resource_down",
                    ),
                    models.Index(fields=["category", "type"], name="resource_category"),
                    models.Index(
                        fields=["operational_state", "administrative_state", "resource_status"],
                        name="resource_states",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("public_id",), name="resource_key")
                ],
            },
        ),
    ]
