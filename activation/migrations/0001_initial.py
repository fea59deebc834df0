import django.contrib.postgres.indexes
import django.contrib.postgres.search
import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "operation",
                    models.CharField(
                        choices=[
                            ("create", "Create"),
                            ("update", "Update"),
                            ("suspend", "Suspend"),
                            ("resume", "Resume"),
                            ("delete", "Delete"),
                        ],
                        help_text="Without their own call, suspend and resume use update.",
                        max_length=16,
                    ),
                ),
                (
                    "method",
                    models.CharField(
                        choices=[
                            ("POST", "POST"),
                            ("PUT", "PUT"),
                            ("PATCH", "PATCH"),
                            ("DELETE", "DELETE"),
                            ("GET", "GET"),
                        ],
                        default="POST",
                        max_length=8,
                    ),
                ),
                ("path", models.TextField(blank=True, help_text="Such as /lines/{{ service.id }}")),
                (
                    "headers",
                    models.TextField(blank=True, help_text="One on each line, as Name: value."),
                ),
                (
                    "body",
                    models.TextField(
                        blank=True, help_text='JSON, such as {"vlan": {{ characteristic.vlan }}}'
                    ),
                ),
                (
                    "awaits_callback",
                    models.BooleanField(
                        default=False, help_text="The outcome is POSTed later to {{ callback }}."
                    ),
                ),
                (
                    "status_url",
                    models.TextField(
                        blank=True,
                        help_text="The attribute of the answer that holds it. By default, the Location header.",
                        verbose_name="status URL",
                    ),
                ),
                (
                    "confirmed_when",
                    models.TextField(
                        blank=True,
                        help_text="A filter over the JSON of the answer, such as status=done. By default, any 2xx but 202.",
                    ),
                ),
                (
                    "failed_when",
                    models.TextField(
                        blank=True,
                        help_text="A filter over the JSON of the answer, such as status=failed.",
                    ),
                ),
                (
                    "characteristics",
                    models.TextField(
                        blank=True,
                        help_text="What to take from the answer, one on each line: ipAddress = lease.address",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Monitor",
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
                (
                    "service_id",
                    models.TextField(db_collation="C", null=True, verbose_name="service"),
                ),
                ("operation", models.TextField(db_collation="C", null=True)),
                ("target", models.TextField(db_collation="C", null=True)),
            ],
            options={
                "permissions": [
                    ("activate", "Can change services through activation"),
                    ("manage_monitor", "Can retry, cancel, complete and fail activations"),
                ],
                "abstract": False,
                "default_permissions": ("view",),
            },
        ),
        migrations.CreateModel(
            name="Target",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=100, unique=True)),
                ("is_enabled", models.BooleanField(default=True, verbose_name="enabled")),
                (
                    "position",
                    models.PositiveIntegerField(
                        default=100,
                        help_text="Of several targets that match a service, the lowest is used.",
                    ),
                ),
                (
                    "filter",
                    models.TextField(
                        blank=True,
                        help_text="A filter, such as serviceType=Fibre. Empty for all.",
                        verbose_name="services",
                    ),
                ),
                ("driver", models.CharField(max_length=100)),
                (
                    "url",
                    models.TextField(
                        blank=True,
                        help_text="http: what each call's path is added to. tmf640: the base path.",
                        verbose_name="URL",
                    ),
                ),
                ("credentials", core.fields.DocumentField(default=dict)),
                (
                    "options",
                    core.fields.DocumentField(
                        blank=True, default=dict, help_text="For drivers that were plugged in."
                    ),
                ),
                (
                    "timeout_seconds",
                    models.PositiveIntegerField(
                        default=10,
                        help_text="Seconds for one request.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(600),
                        ],
                        verbose_name="time-out",
                    ),
                ),
                (
                    "retries",
                    models.PositiveIntegerField(
                        default=3,
                        help_text="How often a request is repeated after no answer, 429 or 5xx.",
                    ),
                ),
                (
                    "poll_seconds",
                    models.PositiveIntegerField(
                        default=2,
                        help_text="Seconds between looks.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="polling",
                    ),
                ),
                (
                    "deadline_seconds",
                    models.PositiveIntegerField(
                        default=300,
                        help_text="Seconds for the whole operation. Give a manual target days: 604800 is a week.",
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="deadline",
                    ),
                ),
            ],
            options={
                "ordering": ("position", "pk"),
            },
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                (
                    "monitor",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="work",
                        serialize=False,
                        to="activation.monitor",
                    ),
                ),
                ("service_id", models.TextField(db_collation="C")),
                (
                    "verb",
                    models.TextField(
                        choices=[
                            ("create", "Create"),
                            ("update", "Update"),
                            ("suspend", "Suspend"),
                            ("resume", "Resume"),
                            ("delete", "Delete"),
                        ],
                        db_collation="C",
                    ),
                ),
                ("before", core.fields.DocumentField(null=True)),
                ("after", core.fields.DocumentField(null=True)),
                ("user_id", models.BigIntegerField(null=True)),
                ("request_id", models.TextField(blank=True, db_collation="C")),
                ("root_url", models.TextField()),
                ("base_path", models.TextField()),
                ("is_running", models.BooleanField()),
                ("deadline", models.DateTimeField()),
                ("due_at", models.DateTimeField(null=True)),
                ("lease", models.UUIDField(null=True)),
                ("retries", models.PositiveIntegerField(default=0)),
                (
                    "memo",
                    core.fields.DocumentField(
                        help_text="The driver's, once the far side has the request.", null=True
                    ),
                ),
                ("callback_secret", models.CharField(max_length=64, null=True, unique=True)),
                ("exchanges", core.fields.DocumentField(default=list)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.AddIndex(
            model_name="monitor",
            index=django.contrib.postgres.indexes.GinIndex(
                fields=["document"],
                gin_pending_list_limit=256,
                name="monitor_document",
                opclasses=["jsonb_path_ops"],
            ),
        ),
        migrations.AddIndex(
            model_name="monitor",
            index=django.contrib.postgres.indexes.GinIndex(
                fields=["words"], gin_pending_list_limit=256, name="monitor_words"
            ),
        ),
        migrations.AddIndex(
            model_name="monitor",
            index=models.Index(fields=["name", "id"], name="monitor_name"),
        ),
        migrations.AddIndex(
            model_name="monitor",
            index=models.Index(fields=["service_id"], name="monitor_service"),
        ),
        migrations.AddIndex(
            model_name="monitor",
            index=models.Index(fields=["state", "updated_at"], name="monitor_state"),
        ),
        migrations.AddConstraint(
            model_name="monitor",
            constraint=models.UniqueConstraint(fields=("public_id",), name="monitor_key"),
        ),
        migrations.AddField(
            model_name="call",
            name="target",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="calls",
                to="activation.target",
            ),
        ),
        migrations.AddField(
            model_name="operation",
            name="target",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="activation.target",
            ),
        ),
        migrations.AddConstraint(
            model_name="call",
            constraint=models.UniqueConstraint(fields=("target", "operation"), name="call_key"),
        ),
        migrations.AddConstraint(
            model_name="operation",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_running", True)),
                fields=("service_id",),
                name="one_operation",
            ),
        ),
    ]
