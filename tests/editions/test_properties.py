from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from core.documents import clone, objects_at
from core.models import Change
from tests.editions.documents import ALL, PAIRS

# Among them names that mean something in one edition and nothing in another.
NAMES = [
    "x",
    "type",
    "orderDate",
    "itemId",
    "serviceOrderId",
    "@type",
    "@referredType",
    "href",
    "role",
    "name",
]
edits = st.lists(
    st.tuples(
        st.integers(0, 40),
        st.sampled_from(NAMES),
        st.none() | st.sampled_from(["a", "PartyRef", "2025-01-01"]),
    ),
    max_size=5,
)


def objects_in(value):
    for _, found in objects_at(value, ()):
        yield found
        for inner in found.values():
            yield from objects_in(inner)


def varied(document, changes):
    document = clone(document)
    holders = list(objects_in(document))
    for number, name, value in changes:
        holder = holders[number % len(holders)]
        holder.pop(name, None) if value is None else holder.update({name: value})
    return document | {"id": "e"}


@given(st.sampled_from(PAIRS), edits)
def test_writing_back_what_was_read_changes_nothing(api, pair, changes):
    writer, reader = pair
    with transaction.atomic():
        if api.post(writer, varied(ALL[writer], changes)).status_code == 201:
            count, read = Change.objects.count(), api.read(f"{reader}/e")
            assert api.put(f"{reader}/e", read).body == api.change(f"{reader}/e", read) == read
            assert Change.objects.count() == count
        transaction.set_rollback(True)


@given(st.sampled_from(PAIRS), edits, st.integers(0, 20))
def test_a_patch_through_one_edition_loses_nothing_of_another(api, pair, changes, choice):
    """It sends a whole array back with one more attribute in it, as a merge patch must."""
    writer, reader = pair
    with transaction.atomic():
        created = api.post(writer, varied(ALL[writer], changes))
        if created.status_code == 201:
            read = api.read(f"{reader}/e")
            names = sorted(
                n for n, v in read.items() if isinstance(v, list) and n != "serviceRelationship"
            )
            name = names[choice % len(names)]
            read[name][0]["added"] = 1
            if api.patch(f"{reader}/e", {name: read[name]}).status_code == 200:
                after = Change.objects.order_by("pk").last().document
                before = Change.objects.order_by("pk").first().document
                [holder] = [each for each in objects_in(after) if "added" in each]
                del holder["added"]
                ignored = {"lastUpdate": None, "@trunklineEdition": None}
                assert after | ignored == before | ignored
        transaction.set_rollback(True)
