from django.db import migrations

import core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("inventory", "0004_catalog_findings"),
    ]

    operations = [
        migrations.AddField(
            model_name="service",
            name="superseded_values",
            field=core.fields.DocumentField(editable=False, null=True),
        ),
    ]
