"""The monitor of TMF640, with what Trunkline adds to it."""

from typing import Annotated

from core.documents.schemas import Addressable, DateTime, Enumeration, Extensible
from core.documents.shapes import open_document

IN_PROGRESS, COMPLETED, IN_ERROR = STATES = "InProgress", "Completed", "InError"
DONE, REFUSED, UNKNOWN = OUTCOMES = "done", "refused", "unknown"


class HeaderItem(Extensible, total=False):
    name: str
    value: str


class Request(Extensible, total=False):
    method: str
    to: str
    header: list[HeaderItem]
    body: str


class Response(Extensible, total=False):
    statusCode: str
    header: list[HeaderItem]
    body: str


@open_document
class Monitor(Addressable, total=False):
    # TMF640's own list of states has this misspelling.
    state: Annotated[str, Enumeration(STATES, synonyms={"InProgess": IN_PROGRESS})]
    outcome: Annotated[str, Enumeration(OUTCOMES)]
    sourceHref: str
    request: Request
    response: Response
    name: str
    serviceId: str
    operation: str
    target: str
    requestedBy: str
    message: str
    creationDate: DateTime
    completionDate: DateTime
