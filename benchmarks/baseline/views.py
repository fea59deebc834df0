from hashlib import sha256

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from rest_framework.authentication import BaseAuthentication
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from access.models import Token
from core.models import Change, Link
from inventory.models import Service


class ByToken(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None]:
        digest = sha256(request.headers["Authorization"].removeprefix("Bearer ").encode())
        return Token.objects.select_related("user").get(digest=digest.hexdigest()).user, None


class Many(APIView):
    authentication_classes = [ByToken]

    def get(self, request: Request) -> Response:
        documents = Service.objects.values_list("document", flat=True)
        if party := request.query_params.get("relatedParty.id"):
            owners = Link.objects.filter(target_id=party, relation="relatedParty")
            return Response(list(documents.filter(pk__in=owners.values("owner_pk"))))
        total = {"X-Total-Count": str(documents.count())}
        return Response(list(documents.order_by("pk")[:100]), headers=total)

    @transaction.atomic
    def post(self, request: Request) -> Response:
        now, document = timezone.now(), request.data
        row = Service.objects.create(
            public_id=document["id"],
            document=document,
            words="",
            revision=1,
            created_at=now,
            updated_at=now,
        )
        _log("create", row)
        return Response(document, status=201)


class One(APIView):
    authentication_classes = [ByToken]

    def get(self, request: Request, id: str) -> Response:
        return Response(Service.objects.values_list("document", flat=True).get(public_id=id))

    @transaction.atomic
    def patch(self, request: Request, id: str) -> Response:
        row = Service.objects.select_for_update().only("public_id", "document").get(public_id=id)
        row.document |= request.data
        row.save(update_fields=["document"])
        _log("update", row)
        return Response(row.document)


def _log(action: str, row: Service) -> None:
    Change.objects.create(
        at=timezone.now(),
        action=action,
        kind="service",
        entity_pk=row.pk,
        entity_id=row.public_id,
        document=row.document,
        paths=[],
    )
