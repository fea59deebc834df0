"""A client of the APIs that goes through Django's whole stack, without a socket."""

from django.test import Client

from core.documents import decode, encode

SERVICES = "/tmf-api/serviceInventoryManagement/v4/service"
SHARED_SERVICES = "/tmf-api/serviceInventory/v4/service"
RESOURCES = "/tmf-api/resourceInventoryManagement/v5/resource"
ACTIVATION = "/tmf-api/ServiceActivationAndConfiguration/v4"
CATALOG_API = "/tmf-api/serviceCatalogManagement/v4"
CATALOGS = f"{CATALOG_API}/serviceCatalog"
CATEGORIES = f"{CATALOG_API}/serviceCategory"
CANDIDATES = f"{CATALOG_API}/serviceCandidate"
SPECIFICATIONS = f"{CATALOG_API}/serviceSpecification"

JSON = "application/json"
MERGE_PATCH = "application/merge-patch+json"
JSON_PATCH = "application/json-patch+json"
QUERY_PATCH = "application/json-patch-query+json"


class Api:
    def __init__(self, token=None):
        self.client = Client(headers={"Authorization": f"Bearer {token}"} if token else {})

    def request(self, method, url, body=b"", content_type=JSON, headers=None):
        """Bytes are sent as they are, and anything else as JSON."""
        data = body if isinstance(body, bytes) else encode(body)
        response = self.client.generic(method, url, data, content_type, headers=headers)
        is_json = response.content and response.get("Content-Type", "").startswith(JSON)
        response.body = decode(response.content) if is_json else None
        return response

    def get(self, url, **options):
        return self.request("GET", url, **options)

    def post(self, url, body, **options):
        return self.request("POST", url, body, **options)

    def put(self, url, body, **options):
        return self.request("PUT", url, body, **options)

    def patch(self, url, body, content_type=MERGE_PATCH, **options):
        return self.request("PATCH", url, body, content_type, **options)

    def delete(self, url, **options):
        return self.request("DELETE", url, **options)

    def read(self, url):
        return body_of(self.get(url), 200)

    def create(self, url, document):
        return body_of(self.post(url, document), 201)

    def change(self, url, patch, content_type=MERGE_PATCH):
        return body_of(self.patch(url, patch, content_type), 200)

    def ids(self, url):
        return [document["id"] for document in self.read(url)]


def body_of(response, status):
    assert response.status_code == status, response.content
    return response.body


def refusal(response, status=400):
    """The message of a TMF error."""
    error = body_of(response, status)
    assert int(error["status"]) == status == int(error["code"]) // 100
    assert error["reason"]
    return error["message"]


def a_service(**attributes):
    return {"state": "active", "serviceSpecification": {"id": "held-elsewhere"}, **attributes}


def characteristics(**values):
    return [{"name": name, "valueType": "any", "value": value} for name, value in values.items()]


def party(id, name="Ada Lovelace", role="customer"):
    return {"id": id, "name": name, "role": role}


def note(text):
    return {"author": "Ada", "date": "2025-01-01T00:00:00Z", "text": text}
