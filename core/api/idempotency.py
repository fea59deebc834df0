"""`Idempotency-Key`: a write that is sent again gets its first answer, and is not made twice."""

import hashlib
from collections.abc import Callable, Collection, Iterator
from datetime import timedelta

from django.db import connection, transaction
from django.db.models.fields.json import KT
from django.db.models.functions import Coalesce, Now
from django.http import HttpRequest
from rest_framework.response import Response

from core.actors import Claims
from core.api import cache_busters
from core.api.rendering import MULTIPART
from core.documents import Document, encode
from core.errors import KeyReused, Unreadable
from core.kinds.links import IDENTITY
from core.models import IdempotencyRecord

HEADER = "Idempotency-Key"
MAX_KEY_LENGTH = 255
LIFETIME = timedelta(days=1)


class WithSecret(Response):
    kept_data: Document
    """What is stored for a repeat. The view's `settled` completes it."""


@transaction.atomic
def run_idempotently(
    request: HttpRequest,
    user_id: int | None,
    perform: Callable[[], Response],
    claims: Claims | None = None,
) -> Response:
    """The answer commits with the write. A refusal rolls both back, and so leaves the key free."""
    key = request.headers[HEADER].strip()
    if not (0 < len(key) <= MAX_KEY_LENGTH and key.isascii() and key.isprintable()):
        raise Unreadable(f"must be 1 to {MAX_KEY_LENGTH} printable ASCII characters", HEADER)
    address = cache_busters.left_out_of(request.get_full_path())
    digest = hashlib.sha256(f"{request.method} {address}\n".encode())
    if claims:
        # The stored answer was made within one token's rights, and is not for another's.
        digest.update(encode([claims["roles"], claims["party"]]))
    for piece in _content(request):
        digest.update(piece)
    with connection.cursor() as cursor:
        # Waits here for a request with the same key that is still being answered.
        cursor.execute(
            f"INSERT INTO {IdempotencyRecord._meta.db_table} (user_id, key, digest, created_at)"
            " VALUES (%s, %s, %s, now()) ON CONFLICT DO NOTHING",
            [user_id, key, digest.hexdigest()],
        )
        is_first = cursor.rowcount == 1
    kept = IdempotencyRecord.objects.filter(user_id=user_id or 0, key=key)
    if is_first:
        response = perform()
        headers = {name: value for name, value in response.items() if name != "Content-Type"}
        body = response.kept_data if isinstance(response, WithSecret) else response.data
        kept.update(answer={"status": response.status_code, "headers": headers, "body": body})
        return response
    first = kept.get()
    if first.digest != digest.hexdigest():
        raise KeyReused("was used for another request; choose a new one for each", HEADER)
    headers = first.answer["headers"] | {"Idempotent-Replayed": "true"}
    return Response(first.answer["body"], first.answer["status"], headers=headers)


def _content(request: HttpRequest) -> Iterator[bytes]:
    """An upload has a new boundary each time that it is sent, and may not fit into memory."""
    if request.content_type != MULTIPART:
        yield request.body
        return
    yield repr(sorted(request.POST.lists())).encode()
    for _, files in request.FILES.lists():
        for file in files:
            yield from file.chunks()


def rewrite_answers(ids: Collection[str], rewrite: Callable[[str, Document], Document]) -> int:
    """Of those that are one of these entities, or a monitor of one. Gives their number."""
    rows = IdempotencyRecord.objects.annotate(
        about=Coalesce(KT("answer__body__serviceId"), KT("answer__body__id"))
    )
    found = list(rows.filter(about__in=list(ids)).select_for_update())
    for record in found:
        record.answer["body"] = rewrite(record.about, record.answer["body"])
    IdempotencyRecord.objects.bulk_update(found, ["answer"], batch_size=100)
    return len(found)


def only_ids(answer: Document) -> Document:
    """What stays of an answer that may not be kept, so that a repeat is still not carried out."""
    return {name: value for name, value in answer.items() if name in {*IDENTITY, "serviceId"}}


def forget_old_keys() -> None:
    IdempotencyRecord.objects.filter(created_at__lt=Now() - LIFETIME).delete()
