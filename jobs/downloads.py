"""Files as answers, for the API and the admin alike."""

from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.storage import default_storage
from django.http import FileResponse

from catalog.kinds import SPECIFICATION
from catalog.specifications import governing, held_versions
from core import reading
from core.actors import Actor
from core.documents import csv
from core.documents.keys import Key
from core.errors import NotFound
from core.models import Entity
from jobs import files, formats, secrets
from jobs.formats import CSV, Format, tables
from jobs.models import Run
from jobs.sheets import writing

ABSENT = {
    files.CONTENT: "has no file here yet",
    files.REFUSED: "has refused no row",
    files.LOG: "has logged no problem",
}


def parts_of(job: Entity) -> dict[str, files.Stored]:
    run = Run.objects.filter(pk=job.public_id).first()
    return run.files if run else {}


def job_file(job: Entity, part: str, actor: Actor | None = None) -> FileResponse:
    if not (stored := parts_of(job).get(part)) or not default_storage.exists(stored["key"]):
        raise NotFound(
            f"the job {ABSENT.get(part, 'has no such file')}; it is {job.document['status']}"
        )
    if actor and part != files.LOG:
        secrets.check_download(job.document, actor)
    own = (f for f in formats.FORMATS if f.media_type == job.document.get("contentType"))
    format = (next(own, None) if part == files.CONTENT else None) or formats.by_name(stored["name"])
    return _attachment(files.opened(stored), stored["name"], format)


def template(key: Key, format: Format, actor: Actor) -> FileResponse:
    """For the version that new services are bound to, unless the key names another."""
    visible = reading.versions_of(SPECIFICATION, [key.id], actor=actor).get(key.id, [])
    pks = {entity.pk for entity in visible}
    versions = [
        each for each in held_versions([key.id] if pks else []).get(key.id, []) if each.pk in pks
    ]
    if not (version := governing(versions, key.version)):
        raise reading.not_found(SPECIFICATION, key)
    rows = writing.template(version)
    if format is CSV:
        content = b"".join(csv.lines(rows))
    else:
        with TemporaryDirectory() as folder:
            tables.write_workbook([("service", rows)], path := Path(folder) / "template")
            content = path.read_bytes()
    name = f"{version.id}-{version.version}{format.suffixes[0]}".replace("/", "_")
    return _attachment(BytesIO(content), name, format)


def _attachment(file: object, name: str, format: Format | None) -> FileResponse:
    """Never shown in the browser, and never of a type that the uploader chose."""
    media_type = format.media_type if format else "application/octet-stream"
    response = FileResponse(file, as_attachment=True, filename=name, content_type=media_type)
    response.block_size = 1 << 16
    response["Cache-Control"] = "private, no-store"
    return response
