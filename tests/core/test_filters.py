"""The filter language by example. Each case holds in SQL and in Python alike."""

from urllib.parse import quote

import pytest

from core.filters import matches, parse_filter
from core.filters.binding import bind
from inventory.kinds import SERVICE
from tests.clients import SERVICES, a_service, characteristics, party, refusal

DOCUMENTS = [
    a_service(
        id="a",
        name="SubNetwork=12,ManagedElement=1",
        category="fibre",
        startDate="2020-01-01T23:30:00-01:00",
        relatedParty=[party("1"), party("2", role="payer")],
        serviceCharacteristic=characteristics(vlan=10, slot=20, tier="gold", on=True),
        checked="2020-01-01T12:00:00+02:00",
        phone="+447700900123",
    ),
    a_service(
        id="b",
        name="Łódź; east",
        state="reserved",
        category="fibre",
        startDate="2020-01-01T00:00:00.250Z",
        relatedParty=[party("2")],
        serviceCharacteristic=characteristics(vlan=20, port={"@type": "Port", "slot": 3}),
        checked="2020-02-30",
        iccid="89440000000000000001",
    ),
    a_service(
        id="c",
        state="inactive",
        category="mobile",
        startDate="2021-06-01",
        relatedParty=[{"href": "party/2", "role": "customer"}],
        serviceCharacteristic=characteristics(vlan="10", lines=["L1", "L2"], speed="9"),
        iccid="89440000000000000002",
        description="",
    ),
]

CASES = [
    ("", "abc"),
    ("state=active,reserved&category=fibre", "ab"),
    ("state=Active;state=INACTIVE", "ac"),
    ("state=active%3Bstate%3Dinactive", "ac"),
    ("state=active&state=inactive", "ac"),
    ("state=active;category=mobile", ""),
    ("state = active", "a"),
    ("id=a,c", "ac"),
    ("staet=active", ""),
    ("staet.ne=active", ""),
    ("state.eq=reserved", "b"),
    ("state.ne=active,reserved", "c"),
    ("state!=active", "bc"),
    ("name.ne=x", "ab"),
    ("description=", "c"),
    ("name=SubNetwork=12,ManagedElement=1", "a"),
    ("name=%C5%81%C3%B3d%C5%BA;+east", "b"),
    ("name.regex=^Sub.*t=\\d{1,2}$", "a"),
    ("name.regex=(?i)\\bEAST", "b"),
    ("phone=+447700900123", "a"),
    ("relatedParty.id=2", "ab"),
    ("relatedParty.id=1&relatedParty.role=payer", "a"),
    ("serviceCharacteristic.value=gold", "a"),
    ("serviceCharacteristic.value=10", "ac"),
    ("serviceCharacteristic.value=10.0", "a"),
    ("serviceCharacteristic.value=true", "a"),
    ("serviceCharacteristic.value=1", ""),
    ("serviceCharacteristic.value=L2", "c"),
    ("serviceCharacteristic.value.@type=Port", "b"),
    ("serviceCharacteristic.value.gt=10", "ab"),
    ("serviceCharacteristic.value<10", "c"),
    ("serviceCharacteristic.value%3E=20", "ab"),
    ("serviceCharacteristic.value%3C%3D9", "c"),
    ("serviceCharacteristic.value%3E10=", "ab"),
    ("iccid.gt=89440000000000000001", "c"),
    ("category.lt=g", "ab"),
    ("hasStarted=false", "abc"),
    ("startDate=2020-01-01", "b"),
    ("startDate=2020-01-02,2021-06-01", "ac"),
    ("startDate=2020-01-01T23:30:00-01:00", "a"),
    ("startDate=2020-01-02T02:30+02:00", "a"),
    ("startDate=2020-01-01T00:00:00.25Z", "b"),
    ("startDate.gt=2020-01-01", "ac"),
    ("startDate.gte=2020-01-01&startDate.lte=2020-01-02", "ab"),
    ("startDate.lt=2020-01-02", "b"),
    ("startDate.ne=2020-01-01", "ac"),
    ("checked=2020-01-01T10:00Z", "a"),
    ("checked.gt=2019-01-01", "a"),
    ("checked=2020-02-30", "b"),
    ("filter=serviceCharacteristic[?(@.name=='vlan'%20&&%20@.value==20)]", "b"),
    ("filter=serviceCharacteristic[?(@.name=='vlan'&&@.value==10)]&category=mobile", "c"),
    ("filter=$.relatedParty[?(@.id=='2' && @.role=='payer')]", "a"),
    ("filter=$[?(@.state=='Reserved' || @.category=='mobile')]", "bc"),
    ("filter=[?(!@.name)]", "c"),
    ("filter=[?(@.name==null)]", "c"),
    ("filter=[?(!(@.name=='x'))]", "abc"),
    ("filter=[?(@.name=~/^sub/i)]", "a"),
    ("filter=[?(@.name=~/east/ && @.id!='a')]", "b"),
    ("filter=[?(@.iccid==89440000000000000002)]", "c"),
    ("filter=serviceCharacteristic[?(@.value.@type=='Port')]", "b"),
    ("filter=serviceCharacteristic[?(15<@.value)]", "ab"),
    ("filter=serviceCharacteristic[?(@.value==true)]", "a"),
    ("filter=serviceCharacteristic[*].value[?(@=='L1')]", "c"),
    ("filter=relatedParty[1].id", "a"),
    ("filter=[?(@.relatedParty[?(@.role=='customer')].id=='2')]", "b"),
    ("filter=[?(@.category=='fibre')]&filter=[?(@.id=='b')]", "b"),
    ("name=" + quote("'); DROP TABLE inventory_service; --%s"), ""),
    (quote('a"b\\') + "=" + quote('" || true || "'), ""),
]


def test_filters_find_what_they_should(api, subtests):
    stored = [api.create(SERVICES, document) for document in DOCUMENTS]
    for query, expected in CASES:
        with subtests.test(query):
            assert "".join(api.ids(f"{SERVICES}?{query}")) == expected
            node = bind(parse_filter(query), SERVICE)
            assert "".join(each["id"] for each in stored if matches(node, each)) == expected


def test_an_entity_is_found_by_its_href(api):
    hrefs = [api.create(SERVICES, document)["href"] for document in DOCUMENTS]
    assert api.ids(f"{SERVICES}?href={hrefs[1]}") == ["b"]
    assert api.ids(f"{SERVICES}?href=https://elsewhere.example/service/b") == []


def test_a_filter_holds_on_one_entity_and_is_refused_on_a_write(api):
    href = api.create(SERVICES, a_service())["href"]
    assert api.read(f"{href}?state=active")["href"] == href
    refusal(api.get(f"{href}?state=reserved"), 404)
    assert "takes no filter" in refusal(api.delete(f"{href}?state=reserved"))


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("active", "has no value"),
        ("=1", "not an attribute path"),
        ("a..b=1", "not an attribute path"),
        ("a.gt=", "needs a value"),
        ("a=%00", "holds a character"),
        ("a=%ff", "not UTF-8"),
        ("startDate.gt=yesterday", 'startDate: "yesterday" is not a date'),
        ("startDate=2020-01-01,soon", '"soon" is not a date'),
        ("name.regex=(", "not a usable pattern"),
        ("name.regex=(a)\\1", "not a usable pattern"),
        ("name.regex=\\pL", "invalid regular expression"),
        ("note[?(@.a==1)]", "goes after filter="),
        ("filter=", "JSONPath"),
        ("filter=a[?(@.b==)]", "JSONPath"),
        ("filter=a[?(@.b==1", "JSONPath"),
        ("filter=$..a", "a step is"),
        ("filter=a[1:2]", "a step is"),
        ("filter=a[?(@.b==@.c)]", "a plain value"),
        ("filter=a[?(@.b in [1])]", "a condition uses"),
        ("filter=a[?(@.b=='\\u0000')]", "holds a character"),
        ("filter=a[?(" + "(" * 2000 + "@.b" + ")" * 2000 + ")]", "nested too deeply"),
        ("filter=a[?(" + "!" * 100 + "@.b)]", "nested too deeply"),
        ("id=" + ",".join(map(str, range(201))), "more than 200 terms"),
        ("&".join(f"a{n}=1" for n in range(201)), "more than 200 terms"),
        ("filter=a[?(" + "||".join(["@.b==1"] * 201) + ")]", "more than 200 terms"),
    ],
    ids=lambda value: value[:30],
)
def test_a_malformed_filter_is_refused_with_its_cause(api, query, cause):
    api.create(SERVICES, a_service(name="a"))
    assert cause in refusal(api.get(f"{SERVICES}?{query}"))


def test_a_filter_may_use_all_its_terms(api):
    api.create(SERVICES, a_service(id="199", a={"b": 189}))
    assert api.ids(f"{SERVICES}?id={','.join(map(str, range(200)))}") == ["199"]
    alternatives = "||".join(f"@.b=={n}" for n in range(190))
    assert api.ids(f"{SERVICES}?filter=a[?({alternatives})]") == ["199"]
