"""Finds a service at another TMF640 server, which may have given it an id of its own."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django.db.models import Q

from activation import secrets, values
from activation.drivers.base import GONE, Absent, Retry, Work, json_in, reason_in
from activation.models import Placement
from core.documents import Document, clone, dates, objects_at, quote, values_at
from core.documents.keys import Key, key_in_href
from core.documents.secrecy import looks_secret
from core.kinds.mirrors import mirrored
from core.outbound import Reply
from inventory.kinds import SERVICE

LISTED = 200
TELLING = (("name",), ("serviceSpecification", "id"), ("relatedParty", "id"), ("place", "id"))
SERVICE_REFERENCES = (("supportingService",), ("serviceRelationship", "service"))


def collection_url(work: Work) -> str:
    return f"{work.target.url.rstrip('/')}/service"


def service_url(work: Work, id: str) -> str:
    return f"{collection_url(work)}/{Key(id).address}"


def id_of(service: Any) -> str:
    """Empty for one that no address could hold."""
    id = service.get("id") if isinstance(service, dict) else None
    return str(id) if type(id) in (str, int) and str(id).strip(".") else ""


def id_in_address(address: Any) -> str:
    is_of_a_service = isinstance(address, str) and "service/" in address
    return id_of({"id": key_in_href(address).id}) if is_of_a_service else ""


def _known(work: Work) -> Any:
    at_this_peer = Q(target=work.target) | Q(url=work.target.url)
    return Placement.objects.filter(at_this_peer).exclude(remote_id="")


def keeps_our_ids(work: Work) -> bool | None:
    """Judged by the last service that it made, if any. Such a server cannot make one twice."""
    last = _known(work).order_by("-pk").values_list("service_id", "remote_id").first()
    if last is None:
        return None
    ours, theirs = last
    # A peer that counts may have reached our number by chance.
    return None if ours == theirs and ours.isdigit() else bool(ours == theirs)


def _of_others(work: Work, ids: Iterable[str]) -> set[str]:
    others = _known(work).filter(remote_id__in=ids).exclude(service_id=work.service["id"])
    return set(others.values_list("remote_id", flat=True))


def presumed_id(work: Work) -> str:
    """Ours, unless the peer has given another, or has given ours to another service."""
    own = work.service["id"]
    return work.remote_id or ("" if _of_others(work, [own]) else own)


def id_may_collide(work: Work) -> bool:
    """At a peer that assigns ids, ours may name another service."""
    id = presumed_id(work)
    if not id or work.remote_id or keeps_our_ids(work) is not False:
        return False
    theirs = json_in(reply := work.request("GET", service_url(work, id)))
    is_ours = isinstance(theirs, dict) and (
        _has_same_names(work, theirs) or _has_same_service_date(work.service, theirs)
    )
    return reply.status not in GONE and not (reply.is_success and is_ours)


def with_remote_ids(work: Work, service: Document) -> Document:
    """The services that it refers to are named as the peer knows them."""
    service = clone(service)
    references = [each for path in SERVICE_REFERENCES for _, each in objects_at(service, path)]
    rows = _known(work).filter(service_id__in=[each.get("id") for each in references])
    theirs = dict(rows.values_list("service_id", "remote_id"))
    for reference in references:
        if (id := theirs.get(reference.get("id"))) and id != reference["id"]:
            reference |= {"id": id, "href": service_url(work, id)}
    return service


def doubt_of(id: str) -> str:
    return f"its service {quote(id)} may or may not be this one"


def look_for(work: Work) -> Document | Absent | Retry:
    if id := presumed_id(work):
        reply = work.request("GET", service_url(work, id))
        if reply.status not in GONE:
            if not (reply.is_success and isinstance(theirs := json_in(reply), dict)):
                return Retry(reason_in(reply, work.secrets), reply.retry_after)
            is_presumed = work.before is not None and keeps_our_ids(work) is not False
            if work.remote_id or is_presumed or _is_alike(work, theirs):
                return {"id": id} | theirs
            if work.before is not None and isinstance(found := search(work), dict):
                return found
            if work.before is not None:
                return Retry(doubt_of(id))
    return Absent() if work.remote_id else search(work)


def search(work: Work) -> Document | Absent | Retry:
    """By what was sent. Only the instant of its request tells it from a twin for certain."""
    ours, alike, is_whole = work.before or work.service, [], False
    keeps = keeps_our_ids(work)
    for query in _queries(ours):
        reply = work.request("GET", f"{collection_url(work)}?{urlencode(query)}")
        if reply.status in (400, 404, 405, 501):
            is_whole = is_whole or bool(keeps or (keeps is None and work.before))
            continue
        if not (reply.is_success and isinstance(listed := json_in(reply), list)):
            return Retry(
                f"its list of services answers {reason_in(reply, work.secrets)}", reply.retry_after
            )
        alike = [each for each in listed if id_of(each) and _is_alike(work, each)]
        taken = _of_others(work, [id_of(each) for each in alike])
        alike = [each for each in alike if id_of(each) not in taken]
        if len(certain := [each for each in alike if _has_same_service_date(ours, each)]) == 1:
            return dict(certain[0])
        is_whole = _is_whole(reply, listed)
    if alike:
        return Retry(doubt_of(id_of(alike[0])))
    return Absent() if is_whole else Retry("its list of services cannot be searched whole")


def _queries(ours: Document) -> list[Document]:
    """The second is for a peer that writes dates of its own."""
    named = ({".".join(path): each} for path in TELLING for each in values_at(ours, path))
    dated = {"serviceDate": ours["serviceDate"]} if "serviceDate" in ours else {}
    return [query | {"limit": LISTED} for query in (dated, next(named, {}))]


def _is_whole(reply: Reply, listed: list[Any]) -> bool:
    total = reply.headers.get("X-Total-Count", str(len(listed)))
    return reply.status == 200 and total == str(len(listed)) and len(listed) < LISTED


def _has_same_names(work: Work, theirs: Any) -> bool:
    ours = work.before or work.service
    return all(
        each in values_at(theirs, path) for path in TELLING for each in values_at(ours, path)
    )


def _is_alike(work: Work, theirs: Document) -> bool:
    """The characteristics of a service that the peer has had for a while may have drifted."""
    ours = work.before or work.service
    if not _has_same_names(work, theirs):
        return False
    if work.before:
        return True
    sent, shown = values.spelt_out([values.EVERY_CHARACTERISTIC], ours), shown_of(work, theirs)
    unshown = {
        name: value
        for name, value in characteristics_of(ours).items()
        if name not in shown and (_is_secret(work, name) or name in characteristics_of(theirs))
    }
    held = values.with_characteristics({}, unshown | shown)
    return _has_same_service_date(ours, theirs) or not values.differing(ours, held, sent)


def _has_same_service_date(ours: Document, theirs: Document) -> bool:
    own, other = (dates.read_instant(str(each.get("serviceDate"))) for each in (ours, theirs))
    return own is not None and other in (own, own.replace(microsecond=0))


def characteristics_of(service: Any) -> Document:
    """Without those that are given several times, which no single value stands for."""
    entries = [entry for _, entry in objects_at(service, ("serviceCharacteristic",))]
    names = [entry.get("name") for entry in entries]
    return {
        name: entry.get("value")
        for name, entry in zip(names, entries, strict=True)
        if isinstance(name, str) and names.count(name) == 1
    }


def told_by(work: Work, theirs: Any) -> Document:
    """A peer may keep a strongly typed service's values only as attributes."""
    names = mirrored(SERVICE, work.service) if isinstance(theirs, dict) else ()
    return {name: theirs[name] for name in names if name in theirs} | characteristics_of(theirs)


def shown_of(work: Work, theirs: Any) -> Document:
    """The peer's characteristics, but for the secrets that it masks or blanks."""
    told = secrets.without_masks(told_by(work, theirs), *work.stored_services)
    return {n: value for n, value in told.items() if value is not None or not _is_secret(work, n)}


def _is_secret(work: Work, name: str) -> bool:
    return name in work.marked.names or looks_secret(name)
