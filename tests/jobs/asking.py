import io

import openpyxl
from django.core.files.uploadedfile import SimpleUploadedFile

from core.documents import decode, encode
from jobs import tasks
from tests.clients import CATALOG_API, RESOURCES, SERVICES

SERVICE_API = SERVICES.removesuffix("/service")
RESOURCE_API = RESOURCES.removesuffix("/resource")
APIS = (CATALOG_API, RESOURCE_API, SERVICE_API)


class Jobs:
    """Asks for a job through the API, and runs it as a worker would."""

    def __init__(self, api):
        self.api = api

    def finish(self, job):
        tasks.run(job["id"])
        return self.api.read(job["href"])

    def upload(self, content, base=SERVICE_API, name="file", **options):
        content = content.encode() if isinstance(content, str) else content
        content = content if isinstance(content, bytes) else encode(content)
        form = {"file": SimpleUploadedFile(name, content), **options}
        return self.api.client.post(f"{base}/importJob", form)

    def attempt(self, *args, **options):
        response = self.upload(*args, **options)
        assert response.status_code == 201, response.content
        return self.finish(decode(response.content))

    def load(self, *args, **options):
        job = self.attempt(*args, **options)
        assert job["status"] == "Succeeded", job.get("errorLog")
        return job

    def file(self, job, part="content"):
        response = self.api.client.get(f"{job['href']}/{part}")
        assert response.status_code == 200, response.content
        return b"".join(response.streaming_content)

    def export(self, name, base=SERVICE_API, **options):
        job = self.finish(self.api.create(f"{base}/exportJob", {"url": name, **options}))
        assert job["status"] == "Succeeded", job.get("errorLog")
        return self.file(job)


def outcome(job):
    return [job["counts"][name] for name in ("created", "changed", "unchanged", "refused")]


def values_of(service):
    return {each["name"]: each["value"] for each in service.get("serviceCharacteristic", [])}


def workbook(*rows, formats=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for place, number_format in (formats or {}).items():
        book.active[place].number_format = number_format
    book.save(content)
    return content.getvalue()
