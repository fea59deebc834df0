"""Which texts an erasure takes for the party's, and where it looks for them."""

from tests.activation.asking import ACTIVATED
from tests.clients import CATALOG_API, RESOURCES, SERVICES, a_service, note, party, refusal
from tests.inventory.specifications import having, specify
from tests.jobs.asking import Jobs
from tests.operations.erasing import (
    BOB,
    ENDED,
    HOME,
    ZOE,
    erase,
    erased,
    hers,
    on,
    on_resource,
    related_to,
)
from tests.stored import places_of


def test_her_name_beside_her_billing_account(api):
    account = party("BA-1", ZOE["name"], "billingAccount")
    api.create(SERVICES, hers("line", relatedParty=[ZOE, account])), erased(api)
    assert places_of("Zmarker") == []


def test_her_name_in_an_imported_entry_without_an_id(api):
    Jobs(api).load(
        [a_service(relatedParty=[ZOE, {"name": ZOE["name"], "role": "contact"}], **ENDED)]
    )
    erased(api)
    assert places_of("Zmarker") == []


def test_the_networks_id_that_is_her_number(api, target, work, listener):
    target(driver="tmf640")
    listener.answer = lambda request: (
        (201, {}, {"id": "447700900123", "state": "active"})
        if request.method == "POST"
        else (200, {}, {"id": "447700900123", **ENDED})
    )
    api.post(ACTIVATED, hers("line", "active", **having(msisdn="447700900123"))), work()
    api.patch(f"{ACTIVATED}/line", ENDED), work(), erased(api)
    assert places_of("447700900123") == []


def test_a_refused_create_that_holds_a_copy_of_her_line(api, target, work, listener):
    target()
    listener.answer = lambda request: 422
    api.create(SERVICES, hers("line", "active", place=HOME))
    copy = {"id": "line", "name": "Line of Zoë Zmarker", "place": HOME}
    api.post(ACTIVATED, a_service(id="addon", **related_to(copy))), work()
    api.change(f"{SERVICES}/line", ENDED), erased(api)
    assert places_of("Zstreet", "Zmarker") == []


def test_a_monitor_of_the_access_beneath_her_line_while_that_is_in_use(api, target, work, listener):
    target(filter="id=access")
    listener.answer = lambda request: (200, {}, {"subscriber": "Zoë Zmarker"})
    api.post(ACTIVATED, a_service(id="access")), work()
    api.create(SERVICES, hers("line", **on("access"))), erased(api)
    assert places_of("Zmarker") == []


def test_a_catalog_export_that_shares_a_word_with_her_place_stays(api):
    specify(api, description="Installation within a week")
    api.create(SERVICES, hers("line", place=[HOME[0] | {"addressType": "installation"}]))
    Jobs(api).export("catalog.json", base=CATALOG_API)
    assert "job" not in erased(api)["counts"]


def test_her_name_in_a_script_without_spaces(api):
    api.create(RESOURCES, {"id": "ont", "name": "王小明的光猫"})
    api.create(SERVICES, hers("line", relatedParty=[party("C1", "王小明")], **on_resource("ont")))
    erased(api)
    assert places_of("王小明") == []


def test_an_owners_service_stays_when_its_contact_is_erased(api):
    parties = [BOB | {"role": "owner"}, ZOE | {"role": "contact"}]
    api.create(SERVICES, hers("line", relatedParty=parties, place=HOME)), erased(api)
    assert api.read(f"{SERVICES}/line").get("place") == HOME


def test_a_note_about_her_on_the_ont_in_her_home(api):
    api.create(RESOURCES, {"id": "ont", "place": HOME, "note": [note("Mrs Zmarker is deaf")]})
    api.create(SERVICES, hers("line", place=HOME, **on_resource("ont"))), erased(api)
    assert places_of("Zmarker") == []


def test_a_dry_run_of_null_erases_nothing(api):
    api.create(SERVICES, hers("line"))
    assert "dryRun" in refusal(erase(api, dryRun=None), 400)
    assert places_of("Zmarker")


def test_a_company_has_no_family_name(api):
    nte = api.create(
        RESOURCES, {"id": "nte", "note": [note("Under warranty with Cisco Ltd until 2030")]}
    )
    api.create(
        SERVICES,
        hers("line", **on_resource("nte")) | {"relatedParty": [party("C1", "Zmarker Ltd")]},
    )
    erased(api)
    assert api.read(nte["href"]) == nte
