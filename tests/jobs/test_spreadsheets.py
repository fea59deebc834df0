import io
import zipfile
from datetime import date

import openpyxl
import pytest

from tests.clients import SERVICES, a_service, note, party, refusal
from tests.inventory.specifications import declare, specify
from tests.jobs.asking import SERVICE_API, outcome, values_of, workbook

HEADER = "id,state,Specification,Customer ID,customer_name,Start Date"
HEADER += (
    ",characteristic.Speed,Characteristic.loss,characteristic.static,characteristic.phone number"
)
CLEAN = f"""{HEADER}
a,active,fibre,007,Zoë Müller,2025-04-03,1000,1.5,true,+447700900123
b,designed,fibre,008,"Smith, Al",2025-04-25,150,0.25,false,07700900123
"""
GERMAN = f"""{HEADER.replace(",", ";")}
a;Active;Fibre;007;Zoë Müller;03.04.2025;1.000;1,5;ja;+447700900123
b;DESIGNED;fibre;008;Smith, Al;25.04.2025;150 Mbps;0,25;nein;07700900123
"""


@pytest.fixture(autouse=True)
def _catalog(api):
    speed = declare("speed", "integer", {"valueFrom": 1, "unitOfMeasure": "Mbps"})
    others = [declare(*each) for each in (("loss", "float"), ("static", "boolean"))]
    specify(api, speed, *others, declare("phoneNumber", "string"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n\r\n,,,\r\n"),
        CLEAN.replace(",", " , ").replace("Smith ,  Al", "Smith, Al"),
        f"Services, by name\nstate:,all\n\n{CLEAN}",
        CLEAN.replace("2025-04-03", "03/04/2025").replace("2025-04-25", "25/04/2025"),
        CLEAN.replace("2025-04-03", "4/3/25 12:00 AM").replace("2025-04-25", "4/25/25"),
        CLEAN.replace("2025-04-03", "45750").replace("2025-04-25", "25-Apr-2025"),
        CLEAN.replace("true", "Yes").replace("false", "N").replace("1000", '"1,000"'),
        CLEAN.replace("+44", "'+44").replace("07700900123", '="07700900123"'),
        GERMAN,
        f"sep=;\n{GERMAN}",
        GERMAN.replace(";", "\t").encode("utf-16"),
        workbook(
            ["Our services"],
            [],
            HEADER.split(","),
            [
                "a",
                "active",
                "fibre",
                7,
                " Zoë Müller",
                date(2025, 4, 3),
                1000.0,
                1.5,
                True,
                447700900123,
            ],
            ["b", "designed", "fibre", "008", "Smith, Al", 45772, "150", 0.25, "no", 7700900123],
            formats={"D4": "000", "J4": "+0", "J5": "00000000000"},
        ),
    ],
    ids=lambda content: "",
)
def test_files_as_they_are_saved_give_the_same_services(api, jobs, content):
    jobs.load(content)
    first, second = api.read(SERVICES)
    assert first["relatedParty"] == [party("007", "Zoë Müller")]
    assert second["relatedParty"] == [party("008", "Smith, Al")]
    assert (first["state"], first["startDate"]) == ("active", "2025-04-03T00:00:00Z")
    assert (second["state"], second["startDate"]) == ("designed", "2025-04-25T00:00:00Z")
    assert repr([*values_of(first).values()]) == "[1000, 1.5, True, '+447700900123']"
    assert values_of(second) == {
        "speed": 150,
        "loss": 0.25,
        "static": False,
        "phoneNumber": "07700900123",
    }


@pytest.mark.parametrize(
    ("column", "cell", "option", "choice", "expected"),
    [
        ("startDate", "03/04/2025", "dateOrder", "monthFirst", "2025-03-04"),
        ("startDate", "03/04/2025", "dateOrder", "dayFirst", "2025-04-03"),
        ("characteristic.loss", "1,234", "decimalMark", "comma", "1.234"),
        ("characteristic.loss", "1.234", "decimalMark", "comma", "1234"),
    ],
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(
    api, jobs, column, cell, option, choice, expected
):
    content = f"state;specification;{column}\nactive;fibre;{cell}"
    log = jobs.attempt(content)["errorLog"]
    assert f"row 2, column {column}: {cell} may have" in log
    assert option in log
    jobs.load(content, **{option: choice})
    [service] = api.read(SERVICES)
    assert str(values_of(service).get("loss", service["startDate"][:10])) == expected


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("characteristic.phone number", "4.47701E+11", "a spreadsheet has rounded"),
        ("name", "#N/A", "the spreadsheet's error"),
        ("characteristic.Speed", "0", "at least 1"),
        ("characteristic.speed", "fast", "must be a number"),
        ("characteristic.static", "maybe", "yes or no"),
        ("End date", "31/02/2025", "is not a date"),
        ("name", "a,b", "under no header"),
    ],
)
def test_a_bad_cell_is_named_by_row_and_column(jobs, column, cell, cause):
    [problem] = jobs.attempt(f"Title\n\nstate,specification,{column}\nactive,fibre,{cell}")[
        "problem"
    ]
    assert (problem["row"], problem.get("column", column)) == (4, column)
    assert cause in problem["cause"]


def test_an_unknown_column_and_a_guessed_encoding_are_reported(api, jobs):
    content = "state,specification,name,Colour\nactive,fibre,Łódź,red".encode("cp1250")
    log = jobs.load(content, dryRun="true")["errorLog"]
    assert "warning: column Colour: is not a known column" in log
    assert "Windows-1252" in log
    jobs.load(content, encoding="cp1250")
    assert api.read(SERVICES)[0]["name"] == "Łódź"


def test_a_known_id_changes_only_in_the_columns_that_the_file_has(api, jobs):
    before = api.create(
        SERVICES,
        a_service(
            id="s",
            name="kept",
            description="goes",
            vendor={"a": None},
            note=[note("first")],
            relatedParty=[party("9", "Reseller", "seller"), party("1", "Old") | {"href": "p/1"}],
            serviceCharacteristic=[
                {"name": name, "valueType": "any", "value": value}
                for name, value in (("vlan", 10), ("mtu", 1500), ("gone", 0))
            ],
        ),
    )
    header = "id,description,customer id,characteristic.VLAN,characteristic.gone,note.text"
    assert outcome(jobs.load(f"{header}\ns,,2,20,,second")) == [0, 1, 0, 0]
    after = api.read(f"{SERVICES}/s")
    assert values_of(after) == {"vlan": 20, "mtu": 1500}
    assert after["relatedParty"] == [before["relatedParty"][0], {"id": "2", "role": "customer"}]
    assert after["note"] == [note("first"), {"text": "second"}]
    for name in ("serviceCharacteristic", "relatedParty", "note"):
        del before[name], after[name]
    assert after | {"description": "goes"} == before


def test_elements_are_reached_by_position_and_removed_by_blanks(api, jobs):
    header = "id,state,specification,relatedParty.id,relatedParty.role,relatedParty[1].id"
    jobs.load(f"{header}\ns,active,fibre,1,customer,2")
    assert api.read(f"{SERVICES}/s")["relatedParty"] == [
        {"id": "1", "role": "customer"},
        {"id": "2"},
    ]
    jobs.load("id,customer id\ns,")
    assert api.read(f"{SERVICES}/s")["relatedParty"] == [{"id": "2"}]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_refused_rows_come_back_with_their_causes_and_import_once_mended(api, jobs, as_workbook):
    rows = [["name", "state", "specification"], ["ok", "active", "fibre"], ["+1", "actve", "fibre"]]
    content = workbook(*rows) if as_workbook else "\n".join(map(";".join, rows))
    refused = jobs.file(jobs.load(content, onError="skip"), "refused")
    if as_workbook:
        rows = [list(row) for row in openpyxl.load_workbook(io.BytesIO(refused)).active.values]
        assert "is not allowed" in rows[1][0]
        mended = workbook(rows[0], [*rows[1][:2], "active", rows[1][3]])
    else:
        assert b"is not allowed" in refused
        mended = refused.replace(b';"actve"', b';"active"')
    assert "errorLog" not in jobs.load(mended)
    assert [each["name"] for each in api.read(SERVICES)] == ["ok", "+1"]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_a_specifications_template_imports(api, jobs, format):
    response = api.client.get(f"{SERVICE_API}/importTemplate/fibre?format={format}")
    assert f"fibre-1.0.{format}" in response["Content-Disposition"]
    content = b"".join(response.streaming_content)
    assert format == "xlsx" or b'"characteristic.phoneNumber"' in content
    assert "errorLog" not in jobs.load(content)
    assert api.read(SERVICES)[0]["serviceSpecification"] == {"id": "fibre", "version": "1.0"}
    refusal(api.get(f"{SERVICE_API}/importTemplate/fibre?version=9"), 404)


def test_a_formula_without_a_result_is_not_taken_for_a_blank(jobs):
    log = jobs.attempt(workbook(["id", "name"], ["s", "=A2"]))["errorLog"]
    assert "the formula in cell B2 has no result" in log


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread(jobs, settings):
    settings.MAX_IMPORT_BYTES = 1_000_000
    content = io.BytesIO(workbook(["name"]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " " * 1_000_000)
    assert "the unpacked workbook is larger" in jobs.attempt(content.getvalue())["errorLog"]
