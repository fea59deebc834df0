"""Secrets in exports and imports."""

import pytest

from tests.clients import SERVICES, SPECIFICATIONS, a_service, refusal
from tests.inventory.specifications import values_of
from tests.jobs.asking import SERVICE_API, Jobs, outcome
from tests.secrets.lines import (
    CODE,
    MASK,
    URL,
    WORD,
    a_line,
    declared,
    leaks,
    specify_secrets,
    true_value,
)
from tests.stored import places_of, text_of

FILES = ["all.json", "all.jsonl", "all.csv", "all.xlsx"]


@pytest.mark.parametrize("name", FILES)
def test_export_then_import_loses_nothing(api, line, jobs, name):
    content = jobs.export(name)
    assert (MASK in text_of(content), leaks(text_of(content))) == (True, [])
    assert outcome(jobs.load(content, name=name)) == [0, 0, 1, 0]
    assert (true_value(api), true_value(api, "code")) == (WORD, CODE)


@pytest.mark.parametrize("name", FILES)
def test_an_import_elsewhere_says_that_the_value_is_missing(api, line, jobs, name):
    content = jobs.export(name)
    api.delete(URL)
    job = jobs.load(content, name=name)
    assert '"word" is a secret whose value is missing' in job["errorLog"]
    assert values_of(api.read(URL)) == {"speed": 100}
    api.delete(URL)
    api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared(minCardinality=1)})
    job = jobs.attempt(content, name=name)
    assert (job["status"], "value is missing" in job["errorLog"]) == ("Failed", True)


@pytest.mark.parametrize("name", FILES)
def test_an_export_with_secrets_is_in_the_history_and_moves_them(api, line, jobs, key, name):
    content = jobs.export(name, includeSecrets=True)
    [revealed] = api.read(f"{URL}/history?action=reveal")
    assert (revealed["actor"], revealed["revealed"]) == ("admin", ["code", "word"])
    api.delete(URL)
    assert outcome(jobs.load(content, name=name)) == [1, 0, 0, 0]
    assert (true_value(api), true_value(api, "code")) == (WORD, CODE)


def test_it_needs_the_right_and_is_only_for_whoever_asked(api, api_as, line, jobs):
    asked = {"url": "all.json", "includeSecrets": True}
    refusal(api_as("integrator").post(f"{SERVICE_API}/exportJob", asked), 403)
    job = jobs.finish(api.create(f"{SERVICE_API}/exportJob", asked))
    for other in (api_as("integrator"), api_as("admin", name="other")):
        refusal(other.get(f"{job['href']}/content"), 403)


def test_an_imports_file_and_report_keep_the_values_from_others(api, api_as, jobs, key):
    specify_secrets(api)
    sheet = "id,state,serviceSpecification.id,characteristic.Word,characteristic.code\n"
    sheet += f"a,active,fibre,{WORD},1\nb,active,fibre,w,Znonumber\nc,active,fibre,w,1,Ztail\n"
    for is_dry in ("true", "false"):
        job = jobs.load(sheet, name="lines.csv", onError="skip", dryRun=is_dry)
        assert outcome(job) == [1, 0, 0, 2]
    markers = WORD, "Znonumber", "Ztail"
    other = api_as("integrator")
    assert leaks(job, Jobs(other).file(job, "log"), values=markers) == []
    for part in ("content", "refused"):
        refusal(other.get(f"{job['href']}/{part}"), 403)
    assert b"Znonumber" in jobs.file(job, "refused")
    assert (true_value(api, id="a"), places_of(*markers)) == (WORD, [])


@pytest.mark.parametrize("header", ["characteristic.WÖ RD", "pasword"])
def test_so_does_one_that_spells_the_name_otherwise(api, api_as, jobs, header):
    other, job = api_as("integrator"), jobs.attempt(f"id,{header}\na,{WORD}\n", name="a.csv")
    assert Jobs(other).file(job)
    specify_secrets(api)
    refusal(other.get(f"{job['href']}/content"), 403)


def test_marking_later_removes_the_exports_that_hold_the_values(api, jobs):
    specify_secrets(api, is_secret=False)
    empty = jobs.finish(api.create(f"{SERVICE_API}/exportJob", {"url": "before.json"}))
    api.create(SERVICES, a_line())
    full = jobs.finish(api.create(f"{SERVICE_API}/exportJob", {"url": "all.xlsx"}))
    api.change(f"{SPECIFICATIONS}/fibre", {"serviceSpecCharacteristic": declared()})
    refusal(api.get(f"{full['href']}/content"), 404)
    assert "became secret" in api.read(full["href"])["errorLog"]
    assert jobs.file(empty)


def test_an_export_gives_a_held_services_secret_only_with_that_service(api, line, jobs):
    copies = [a_line(), a_line("elsewhere", word="Zelsewhere")]
    api.create(SERVICES, a_service(id="holder", supportingService=copies))
    content = jobs.export("a.json", includeSecrets=True, query="id=holder")
    assert leaks(content, values=(WORD, "Zelsewhere", f"{MASK}#")) == ["Zelsewhere"]
