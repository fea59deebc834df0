from django.db import migrations

import core.fields


class Migration(migrations.Migration):
    dependencies = [("resources", "0001_initial")]

    operations = [
        migrations.AddField("kafkaposition", "sent_ahead", core.fields.DocumentField(default=list))
    ]
