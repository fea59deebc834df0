from django.db import migrations


class Migration(migrations.Migration):
    """Only the classes are renamed; each table keeps its released name."""

    dependencies = [("jobs", "0002_authentication")]

    operations = [
        migrations.AlterModelTable("heard", "jobs_heard"),
        migrations.RenameModel("Heard", "LastNotification"),
    ]
