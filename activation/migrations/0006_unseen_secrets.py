from django.db import migrations

import core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("activation", "0005_secrets"),
    ]

    operations = [
        migrations.AddField(
            model_name="placement",
            name="unseen",
            field=core.fields.DocumentField(
                default=list, help_text="Secrets that were neither sent nor read."
            ),
        ),
    ]
