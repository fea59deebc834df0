"""The hub's part of each OpenAPI document."""

from functools import partial

from core.api.components import Schema, array_of, object_of
from core.api.openapi import ANY_FILTER, LOCATION, PAGE, Operation, header, query
from core.outbound.oauth2 import AUTH_METHODS, IN_HEADER
from hub.models import Subscription

TEXT: Schema = {"type": "string"}
EDITION = "On a shared path, `v4` for the events of 2020 instead of R18.5's."
HUB = object_of(
    {
        **dict.fromkeys(("id", "href", "@type", "callback"), TEXT),
        "status": {"type": "string", "enum": Subscription.Status.values},
    },
    {
        "query": {"type": ["string", "null"]},
        "edition": TEXT,
        "waitingBecause": TEXT | {"description": "Why its events are held back, if they are."},
        "secret": TEXT | {"description": "Only when it is new."},
    },
)
OAUTH2 = object_of(
    {
        "tokenUrl": TEXT | {"examples": ["https://login.example/token"]},
        **dict.fromkeys(("clientId", "clientSecret"), TEXT),
    },
    {
        **dict.fromkeys(("scope", "audience", "resource"), TEXT),
        "authMethod": TEXT | {"enum": list(AUTH_METHODS), "default": IN_HEADER},
    },
)
TLS = object_of(
    {},
    {
        "certificate": TEXT | {"description": "The client certificate and its chain, as PEM."},
        "key": TEXT | {"description": "Its private key, as PEM without a passphrase."},
        "ca": TEXT | {"description": "The authorities to trust for the listener, as PEM."},
    },
)
CREDENTIALS = object_of(
    {},
    {
        **dict.fromkeys(("token", "username", "password"), TEXT),
        "headers": {"type": "object", "additionalProperties": TEXT},
        "oauth2": OAUTH2,
        "tls": TLS,
    },
)
REGISTRATION = object_of(
    {"callback": TEXT | {"examples": ["https://listener.example/events"]}},
    {
        "query": TEXT | {"examples": ["event.service.state=active&fields=state"]},
        "edition": TEXT | {"description": EDITION},
        "credentials": CREDENTIALS,
    },
)
EVENT = object_of(
    {
        "eventId": TEXT,
        "eventTime": {"type": "string", "format": "date-time"},
        "eventType": TEXT,
        "event": {"type": "object"},
    },
    {"fieldPath": TEXT, "correlationId": TEXT, "changedPaths": array_of(TEXT)},
)
_about_a_hub = partial(Operation, answers_with="Hub", schemas={"Hub": HUB})

LIST = _about_a_hub("list", "List your subscriptions", PAGE, (), is_list=True)
CREATE = _about_a_hub("create", "Subscribe", (LOCATION,), (413, 415), 201, request=REGISTRATION)
RETRIEVE = _about_a_hub("retrieve", "Retrieve a subscription", ())
DELETE = Operation("delete", "Unsubscribe", (), status=204)
ROTATE = _about_a_hub(
    "rotateSecretOf",
    "Make a new signing secret",
    (query("overlapSeconds", "How long the former secret also signs; a day by default.", int),),
)
CHANGE_CREDENTIALS = _about_a_hub(
    "replaceCredentialsOf",
    "Replace the listener's credentials",
    (),
    (404, 413, 415),
    request=CREDENTIALS,
)
PULL = Operation(
    "list",
    "Pull events",
    (
        query("after", "A cursor or an eventId; `now` for the end. By default, the beginning."),
        query("limit", "At most so many events.", int),
        query("fields", "The attributes of the entity to give."),
        query("edition", EDITION),
        ANY_FILTER,
        header("X-Result-Count", "The events on this page.", int, [200]),
        header("X-Next-Cursor", "The `after` of the next request.", answer=[200]),
        header("X-More", "Whether to ask again at once.", bool, [200]),
        header("Link", "The next request.", answer=[200]),
    ),
    (),
    is_list=True,
    answers_with="Event",
    schemas={"Event": EVENT},
)
