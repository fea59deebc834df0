"""The tables and files that quote entities. Each function erases one, and gives a count."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from axes.models import AccessAttempt
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.db.models import Q

from access.accounts import accounts_of_customer, forget_party
from access.models import Token
from activation import placements
from activation.kinds import MONITOR
from activation.models import Monitor, Operation, Placement
from core.actions.redaction import in_chunks, redacting
from core.actors import Actor
from core.api.idempotency import only_ids, rewrite_answers
from core.documents import Document, encode
from core.documents.secrecy import ERASED
from core.kinds import Kind
from core.models import Change
from core.vault.retention import forget_unused
from hub.models import Subscription
from hub.queue import forget_answers
from hub.subscriptions import unsubscribe
from inventory.audit import runs
from inventory.kinds import SERVICE
from inventory.models import Finding, Service
from inventory.states import TERMINATED
from jobs import redaction
from jobs.mentions import Mentions
from operations.erasure.claims import by_kind
from operations.erasure.finding import Surroundings
from resources.kinds import RESOURCE
from resources.models import KafkaReply

# Such an id could be a count or a VLAN in anyone's file.
ANY_CELL = re.compile(r".|\d{1,5}")


@dataclass(frozen=True)
class Reach:
    found: Surroundings
    changed: Mapping[Kind, set[str]]
    """The ids of the entities of which any state was changed."""
    actor: Actor

    @cached_property
    def services(self) -> set[str]:
        """With those near them of which only the network's answers mention the party."""
        changed = self.changed.get(SERVICE, set())
        near = Operation.objects.filter(
            service_id__in=by_kind(self.found.reached)[SERVICE] - changed
        )
        told = near.values_list("service_id", "exchanges", "monitor__document").iterator()
        texts = Mentions(self.found.traces.texts)
        return changed | {id for id, *kept in told if texts.are_in(encode(kept))}

    @property
    def ids(self) -> set[str]:
        return {id for own in self.changed.values() for id in own}


def _monitors(reach: Reach) -> int:
    ids = {
        *Monitor.objects.filter(service_id__in=reach.services).values_list("public_id", flat=True)
    }
    for chunk in in_chunks(ids):
        with redacting(MONITOR, chunk, actor=reach.actor) as states:
            for monitor in (monitor for each in states.values() for monitor in each):
                _empty_monitor(monitor)
    forget_answers(MONITOR.name, ids)
    return len(ids)


def _empty_monitor(monitor: Document) -> None:
    if request := monitor.get("request"):
        monitor["request"] = {name: request[name] for name in ("method", "to") if name in request}
        monitor["request"] |= {"header": [], "body": ""}
    if (response := monitor.get("response")) and response.get("body"):
        response["body"] = encode({"message": ERASED}).decode()
    if "message" in monitor:
        monitor["message"] = ERASED


def _operations(reach: Reach) -> int:
    """The services in them have been rewritten together with the history."""
    operations = Operation.objects.filter(service_id__in=reach.services)
    operations.filter(due_at=None).update(memo=None)
    for watched in operations.exclude(memo=None):
        watched.memo.pop("assigned", None)
        watched.save(update_fields=["memo"])
    # A line in use agreed with the network, but the network's side may have named the party.
    held = Placement.objects.filter(service_id__in=reach.services, is_missing=False)
    for placement in held.exclude(document=None):
        placement.document = placements.recorded(placement.service_id) or placement.document
        placement.save(update_fields=["document"])
    # A network may know a line by its phone number, and one that has not ended needs that id.
    unended = Service.objects.filter(public_id__in=reach.services).exclude(state=TERMINATED)
    ended = reach.services.difference(unended.values_list("public_id", flat=True))
    named = Placement.objects.filter(remote_id__in=reach.found.traces.values)
    named.filter(service_id__in=ended).update(remote_id="")
    return operations.update(exchanges=[], assigned={}, early_callbacks=[])


def _secrets(reach: Reach) -> int:
    return sum(
        forget_unused(kind, ids) for kind, ids in reach.changed.items() if kind.characteristics
    )


def _deliveries(reach: Reach) -> int:
    return sum(forget_answers(kind.name, ids) for kind, ids in reach.changed.items())


def _stored_replies(reach: Reach) -> int:
    replies = KafkaReply.objects.filter(reply__body__id__in=[*reach.changed.get(RESOURCE, ())])
    for each in (found := list(replies)):
        each.reply["body"] = only_ids(each.reply["body"])
        each.save(update_fields=["reply"])
    return rewrite_answers(reach.ids, lambda _, body: only_ids(body)) + len(found)


def _findings(reach: Reach) -> int:
    runs.note_outdated()
    about = (Q(kind=kind.name, entity_id__in=ids) for kind, ids in reach.changed.items())
    return sum(Finding.objects.filter(each).delete()[0] for each in about)


def _jobs(reach: Reach) -> int:
    found = reach.found
    ids = (found.party_id, *(id for _, id in found.owned))
    mentions = Mentions([*found.traces.texts, *(id for id in ids if not ANY_CELL.fullmatch(id))])
    return redaction.erase(mentions, actor=reach.actor)


def _sign_ins(reach: Reach) -> int:
    """An employee who is also a customer keeps the account."""
    users = accounts_of_customer(reach.found.party_id)
    held = dict(users.values_list("pk", "username"))
    Change.objects.filter(entity_id__in=reach.ids, user_id__in=held).update(actor=ERASED)
    AccessAttempt.objects.filter(username__in=held.values()).delete()
    tokens = Token.objects.filter(user__in=held).values_list("pk", flat=True)
    for model, pks in ((User, held), (Token, tokens)):
        about = LogEntry.objects.filter(content_type=ContentType.objects.get_for_model(model))
        about.filter(object_id__in=[str(pk) for pk in pks]).delete()
    users.delete()
    claiming = Subscription.objects.filter(claims__contains={"party": reach.found.party_id})
    for subscription in claiming.filter(owner__identity__was_staff=False):
        unsubscribe(subscription)
    forget_party(reach.found.party_id)
    return len(held)


STORES: dict[str, Callable[[Reach], int]] = {
    "monitor": _monitors,
    "operation": _operations,
    "secret": _secrets,
    "delivery": _deliveries,
    "storedReply": _stored_replies,
    "finding": _findings,
    "job": _jobs,
    "signIn": _sign_ins,
}
"""By the name of its count in the erasure's record. A new table that quotes entities joins here."""
