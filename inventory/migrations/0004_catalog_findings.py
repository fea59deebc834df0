from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("inventory", "0003_secrets"),
    ]

    operations = [
        migrations.AlterField(
            model_name="finding",
            name="check_name",
            field=models.TextField(
                choices=[
                    ("no-target", "References to nothing"),
                    ("misfit", "Services that do not fit their specification"),
                    ("unlisted", "Characteristics that the specification does not list"),
                    ("on-terminated", "Active services on terminated ones"),
                    ("on-withdrawn", "Active services on Retired specifications"),
                    ("on-draft", "Active services on draft specifications"),
                    ("ended-default", "Defaults that are no longer valid"),
                    ("cfs-resource", "Customer-facing services that hold resources"),
                    ("prose", "Prose in a regex"),
                    ("network", "Services that differ from the network"),
                    ("unknown", "Activations whose outcome is unknown"),
                ],
                db_collation="C",
                verbose_name="check",
            ),
        ),
    ]
