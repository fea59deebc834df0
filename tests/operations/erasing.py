from operations.consistency import disagreements
from tests.clients import body_of, party
from tests.inventory.specifications import fibre
from tests.jobs.asking import SERVICE_API

ERASURES = f"{SERVICE_API}/erasure"
ZOE = party("C1", "Zoë Zmarker") | {"email": "zmail@example.org"}
HOME = [{"id": "zplace-1", "name": "1 Zstreet", "role": "home"}]
BOB = party("C2", "Bob")
ENDED = {"state": "terminated"}


def hers(id, state="terminated", **attributes):
    return fibre(state=state, speed=100) | {"id": id, "relatedParty": [ZOE], **attributes}


def erase(api, id="C1", **more):
    return api.post(ERASURES, {"partyId": id, **more})


def erased(api, id="C1"):
    record = body_of(erase(api, id), 201)
    assert list(disagreements()) == []
    return record


def on(*ids, attribute="supportingService"):
    return {attribute: [{"id": id} for id in ids]}


def on_resource(*ids):
    return on(*ids, attribute="supportingResource")


def related_to(service):
    return {"serviceRelationship": [{"relationshipType": "x", "service": service}]}
