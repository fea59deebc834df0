"""All that an instance has stored, for tests that look for what must not be there."""

from io import BytesIO
from zipfile import ZipFile, is_zipfile

from django.core.files.storage import default_storage
from django.db import connection

from jobs.models import Run


def dump():
    """By table, as text. It asks the database for its tables, so a new one is in it by itself."""
    found = {}
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f'SELECT string_agg(own::text, chr(10)) FROM "{table}" AS own')
            found[table] = cursor.fetchone()[0] or ""
    for stored in (e for own in Run.objects.values_list("files", flat=True) for e in own.values()):
        with default_storage.open(stored["key"]) as file:
            found[stored["key"]] = text_of(file.read())
    return found


def text_of(content):
    if is_zipfile(BytesIO(content)):
        with ZipFile(BytesIO(content)) as archive:
            return "\n".join(text_of(archive.read(name)) for name in archive.namelist())
    return content.replace(b"\0", b"").decode(errors="replace")


def places_of(*markers):
    """The search index has words in lower case."""
    texts = {place: text.lower() for place, text in dump().items()}
    return [(p, m) for p, text in texts.items() for m in markers if str(m).lower() in text]
