from django.db import migrations


class Migration(migrations.Migration):
    """Only the classes are renamed; each table keeps its released name."""

    dependencies = [("core", "0003_network_differences")]

    operations = [
        migrations.AlterModelTable("horizon", "core_horizon"),
        migrations.RenameModel("Horizon", "RetentionCutoff"),
        migrations.AlterModelTable("keyedanswer", "core_keyedanswer"),
        migrations.RenameModel("KeyedAnswer", "IdempotencyRecord"),
    ]
