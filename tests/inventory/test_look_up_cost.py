from core import actions
from inventory.kinds import SERVICE
from tests.clients import SERVICES, a_service, characteristics, party
from tests.plans import analyse, rows_read

COUNT = 5000
LOOK_UPS = [
    "/s4321",
    "?id=s4321,s17",
    "?relatedParty.id=p1234",
    "?relatedParty.id=p1234&serviceCharacteristic.value=gold&sort=-startDate",
    "?filter=relatedParty[?(@.id=='p1234' && @.role=='customer')]",
    "?serviceCharacteristic.value=line-4321",
    "?serviceCharacteristic.value=line-4321&after=",
    "?serviceCharacteristic.value=line-4321&sort=name",
    "?serviceCharacteristic.name=line&serviceCharacteristic.value=line-4321",
    "?filter=serviceCharacteristic[?(@.name=='line' && @.value=='line-4321')]",
]


def test_look_ups_read_their_matches_and_not_the_inventory(api, actor, subtests):
    documents = [
        a_service(
            id=f"s{n}",
            name=f"Broadband {n}",
            relatedParty=[party(f"p{n // 3}")],
            serviceCharacteristic=characteristics(tier="gold", line=f"line-{n}"),
        )
        for n in range(COUNT)
    ]
    actions.create(SERVICE, documents, actor=actor)
    analyse()
    assert rows_read(api.read, f"{SERVICES}?name.regex=4321") >= COUNT
    for look_up in LOOK_UPS:
        with subtests.test(look_up):
            assert api.read(SERVICES + look_up)
            assert rows_read(api.read, SERVICES + look_up) < 30
