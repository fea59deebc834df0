import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Subscription",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("public_id", models.UUIDField(default=uuid.uuid4, unique=True, verbose_name="id")),
                ("base_path", models.TextField(verbose_name="API")),
                (
                    "root_url",
                    models.TextField(
                        help_text="Where the owner reached us, for the hrefs in events."
                    ),
                ),
                ("callback", models.TextField()),
                ("query", models.TextField(blank=True)),
                ("edition", models.TextField(blank=True, help_text="As it was asked for.")),
                ("headers", core.fields.DocumentField(help_text="The listener's credentials.")),
                ("secret", models.TextField()),
                ("former_secret", models.TextField(blank=True)),
                ("former_secret_until", models.DateTimeField(null=True)),
                (
                    "status",
                    models.TextField(
                        choices=[
                            ("active", "Active"),
                            ("paused", "Paused"),
                            ("disabled", "Disabled"),
                        ],
                        default="active",
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="created")),
                (
                    "position",
                    models.BigIntegerField(help_text="Up to here the feed has become deliveries."),
                ),
                (
                    "due_at",
                    models.DateTimeField(
                        help_text="When the next delivery can be tried.", null=True
                    ),
                ),
                ("lease", models.UUIDField(null=True)),
                ("leased_until", models.DateTimeField(null=True)),
                (
                    "failures",
                    models.PositiveIntegerField(default=0, help_text="Of new events, in a row."),
                ),
                (
                    "probes",
                    models.PositiveIntegerField(
                        default=0, help_text="Above 0, the listener counts as dead."
                    ),
                ),
                ("resting_until", models.DateTimeField(null=True)),
                ("failing_since", models.DateTimeField(null=True)),
                ("last_error", models.TextField(blank=True)),
                ("last_success_at", models.DateTimeField(null=True, verbose_name="last delivery")),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "permissions": [("subscribe", "Can subscribe to events and pull them")],
                "default_permissions": ("view", "change", "delete"),
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sequence", models.BigIntegerField()),
                ("event_type", models.TextField(db_collation="C")),
                (
                    "entity",
                    models.TextField(
                        db_collation="C", help_text="Its events leave one after the other."
                    ),
                ),
                (
                    "status",
                    models.TextField(
                        choices=[
                            ("pending", "Pending"),
                            ("delivered", "Delivered"),
                            ("failed", "Failed"),
                            ("withheld", "Withheld"),
                        ],
                        db_collation="C",
                    ),
                ),
                ("queued_at", models.DateTimeField(verbose_name="queued")),
                (
                    "tries",
                    models.PositiveIntegerField(help_text="Since it was queued, or replayed."),
                ),
                ("first_tried_at", models.DateTimeField(null=True)),
                ("retry_at", models.DateTimeField(null=True, verbose_name="next try")),
                (
                    "is_deferred",
                    models.BooleanField(help_text="The listener itself chose the next try."),
                ),
                ("finished_at", models.DateTimeField(null=True, verbose_name="finished")),
                ("attempts", core.fields.DocumentField()),
                (
                    "change",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        to="core.change",
                    ),
                ),
                (
                    "subscription",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="hub.subscription",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "default_permissions": ("view",),
                "indexes": [
                    models.Index(
                        condition=models.Q(("status", "pending")),
                        fields=["subscription", "sequence"],
                        name="delivery_pending",
                    ),
                    models.Index(
                        condition=models.Q(("retry_at__isnull", False)),
                        fields=["subscription", "retry_at"],
                        name="delivery_retry",
                    ),
                    models.Index(
                        condition=models.Q(("status", "failed")),
                        fields=["subscription"],
                        name="delivery_failed",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("subscription", "sequence"), name="delivery_key"
                    )
                ],
            },
        ),
    ]
