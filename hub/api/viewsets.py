from datetime import timedelta
from uuid import UUID

from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.viewsets import ViewSetMixin

from core.api import paging
from core.api.bodies import read_json
from core.api.idempotency import WithSecret
from core.api.openapi import OperationSchema
from core.api.views import TmfView, root_url
from core.documents import Document, quote
from core.errors import Forbidden, Invalid, NotFound
from core.outbound.credentials import read_credentials
from hub import subscriptions
from hub.api import operations
from hub.base_paths import topics_at
from hub.events import Reader
from hub.models import Subscription
from hub.pulling import pull

LONGEST_OVERLAP = timedelta(days=30)


class HubViewSet(ViewSetMixin, TmfView):
    schema = OperationSchema("hub")

    @operations.LIST
    def list(self, request: Request) -> Response:
        rows = subscriptions.owned_by(self.actor, self.api.base_path)
        page = paging.paginate(rows, self.read_parameters(("offset", "limit")).parameters, [])
        headers = page.headers(f"{self.base_url}/hub", self.query_string)
        return Response([self.shown(each) for each in page.rows], headers=headers)

    @operations.CREATE
    def create(self, request: Request) -> Response:
        sent = read_json(request._request)
        made = subscriptions.subscribe(
            sent, self.api.base_path, root_url(request), actor=self.actor
        )
        return self.with_secret(made, 201, {"Location": self.shown(made)["href"]})

    @operations.RETRIEVE
    def retrieve(self, request: Request, id: str) -> Response:
        return Response(self.shown(self.own(id)))

    @operations.DELETE
    def destroy(self, request: Request, id: str) -> Response:
        subscriptions.unsubscribe(self.changeable(id))
        return Response(status=204)

    @operations.ROTATE
    def rotate(self, request: Request, id: str) -> Response:
        subscription, parameters = (
            self.changeable(id),
            self.read_parameters(("overlapSeconds",)).parameters,
        )
        usual = int(subscriptions.SECRET_OVERLAP.total_seconds())
        seconds = min(
            paging.whole_number(parameters, "overlapSeconds", usual),
            LONGEST_OVERLAP.total_seconds(),
        )
        subscriptions.rotate_secret(subscription, timedelta(seconds=seconds))
        return self.with_secret(subscription, 200, {})

    @operations.CHANGE_CREDENTIALS
    def change_credentials(self, request: Request, id: str) -> Response:
        subscription, sent = self.changeable(id), read_json(request._request)
        _, headers, authentication = read_credentials(subscription.callback, sent)
        if sent != {} and not (headers or authentication):
            raise Invalid("holds no credentials; send {} to remove them", "credentials")
        subscriptions.change_credentials(subscription, headers, authentication, actor=self.actor)
        return Response(self.shown(subscription))

    def own(self, id: str) -> Subscription:
        rows = subscriptions.owned_by(self.actor, self.api.base_path)
        try:
            return rows.get(public_id=UUID(id.removesuffix("/")))
        except (ValueError, Subscription.DoesNotExist):
            raise NotFound(f"you have no subscription {quote(id)} here") from None

    def changeable(self, id: str) -> Subscription:
        subscriptions.check_may_change(subscription := self.own(id), self.actor)
        return subscription

    def shown(self, subscription: Subscription) -> Document:
        document = {
            "id": str(subscription.public_id),
            "href": f"{self.base_url}/hub/{subscription.public_id}",
            "@type": "Hub",
            "callback": subscription.callback,
            "query": subscription.query or None,
            "status": str(subscription.status),
        }
        # The R18.5 documents show a null here; later contracts allow only text.
        envelope = topics_at(self.api.base_path, subscription.edition)[0].envelope
        if not subscription.query and envelope.ending == "Event":
            del document["query"]
        if subscription.waiting_cause:
            document["waitingBecause"] = subscription.waiting_cause
        return document | ({"edition": str(envelope)} if subscription.edition else {})

    def with_secret(
        self, subscription: Subscription, status: int, headers: dict[str, str]
    ) -> Response:
        document = self.shown(subscription) | {"secret": subscription.secret}
        response = WithSecret(document, status, headers=headers | {"Cache-Control": "no-store"})
        response.kept_data = document | {"secret": None}
        return response

    def settled(self, response: Response) -> Response:
        """A repeated request gets the secret as it now is, since none is kept for it."""
        if response.data and response.data.get("secret", "") is None:
            rows = subscriptions.owned_by(self.actor, self.api.base_path)
            del response.data["secret"]
            for subscription in rows.filter(public_id=response.data["id"]):
                response.data["secret"] = subscription.secret
        return response


class EventViewSet(ViewSetMixin, TmfView):
    schema = OperationSchema("event")

    @operations.PULL
    def list(self, request: Request) -> Response:
        query = self.read_query(("after", "limit", "fields", "edition"))
        topics = topics_at(self.api.base_path, query.parameters.get("edition", ""), query.filter)
        reader = Reader(topics, self.actor, self.base_url, query)
        if not reader.kind_names:
            raise Forbidden("your roles do not allow you to have the events of this API")
        pulled = pull(
            reader, query.parameters.get("after", ""), paging.read_limit(query.parameters)
        )
        page = paging.Page(pulled.events, None, {"after": pulled.cursor})
        headers = page.headers(f"{self.base_url}/event", self.query_string)
        more = {"X-Next-Cursor": str(pulled.cursor), "X-More": str(pulled.has_more).lower()}
        return Response(pulled.events, headers=headers | more)
