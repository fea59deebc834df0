from tests.clients import party
from tests.inventory.specifications import fibre
from tests.jobs.asking import SERVICE_API

ERASURES = f"{SERVICE_API}/erasure"
ZOE = party("C1", "Zoë Zmarker") | {"email": "zmail@example.org"}
HOME = [{"id": "zplace-1", "name": "1 Zstreet", "role": "home"}]


def hers(id, state="terminated", **attributes):
    return fibre(state=state, speed=100) | {"id": id, "relatedParty": [ZOE], **attributes}


def erase(api, id="C1", **more):
    return api.post(ERASURES, {"partyId": id, **more})
