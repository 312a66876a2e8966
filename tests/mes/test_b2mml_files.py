from xml.etree.ElementTree import fromstring

import pytest

import drumline
from drumline.files.order_files import with_orders_from
from drumline.files.schedules import write_schedule
from tests.support.workshop import workshop

SCHEDULES = [
    "production-schedule-v0401",
    "production-schedule-v05",
    "operations-schedule-v0600",
    "operations-schedule-v7",
]
ORDER = {"id": "000417", "product": "panel", "quantity": 4, "release": 60, "due": 420, "weight": 4}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "m.xml").write_text(text, encoding)
        orders = with_orders_from(drumline.load(workshop()), tmp_path / "m.xml").orders
        return [order.model_dump(mode="json", exclude_unset=True) for order in orders]

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", SCHEDULES)
def test_every_version_gives_the_same_order(read, message, name, encoding):
    assert read(message(name), encoding) == [ORDER]


def test_a_declared_code_page_is_used(read, message):
    text = message(SCHEDULES[1]).replace("utf-8", "windows-1250").replace("000417", "ŕ-1")
    assert read(text, "cp1250")[0]["id"] == "ŕ-1"


def test_a_request_for_no_known_product_brings_its_own_route(read):
    (order,) = read(
        "<OperationsRequest><ID>R</ID>"
        "<SegmentRequirement><ID>10</ID><ProcessSegmentID>cut</ProcessSegmentID>"
        "<Duration>PT1H30M</Duration>"
        "<EquipmentRequirement><EquipmentID>cut2</EquipmentID></EquipmentRequirement>"
        "</SegmentRequirement>"
        "<SegmentRequirement><ProcessSegmentID>cure</ProcessSegmentID>"
        "<Duration>P1DT0.5S</Duration></SegmentRequirement></OperationsRequest>"
    )
    assert order["steps"] == [
        {"stage": "cut", "id": "10", "duration": {"cut2": 90}},
        {"stage": "cure", "duration": 1441},
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (">panel<", ">pane<", "ProductionRequest '000417': product: unknown product 'pane'"),
        (">4.000<", ">4.5<", "ProductionRequest '000417': expected a whole number of pieces"),
        (">4.000<", ">4,000<", "expected a number such as 12.5, got '4,000'"),
        ("2026-01-05T14:00:00+01:00", "soon", "expected a time such as"),
        ("<ID>000417</ID>", "", "ProductionRequest number 1: has no ID"),
        ("<Sync/>", "<a>" * 70 + "</a>" * 70, "nested more than 64 deep"),
        ("</DataArea>", "", "not valid XML: mismatched tag: line"),
        ("SyncProductionSchedule", "SyncMaterialLot", "got 'SyncMaterialLot'"),
        ("SyncProductionSchedule", "CancelProductionSchedule", "with `drumline submit`"),
    ],
)
def test_a_bad_message_names_the_request_and_the_cause(read, message, old, new, expected):
    with pytest.raises(drumline.InputError) as raised:
        read(message(SCHEDULES[0]).replace(old, new))
    assert expected in str(raised.value)


@pytest.mark.parametrize("entity", ['SYSTEM "{path}"', '"panel"'])
def test_entities_are_never_read(read, message, tmp_path, entity):
    (tmp_path / "other.txt").write_text("panel")
    doctype = f"<!DOCTYPE x [<!ENTITY e {entity.format(path=(tmp_path / 'other.txt').as_uri())}>]>"
    with pytest.raises(drumline.InputError, match="has a DOCTYPE"):
        read(message(SCHEDULES[0]).replace("?>", f"?>{doctype}").replace(">panel<", ">&e;<"))


def test_the_schedule_goes_out_with_a_request_for_each_order(tmp_path, read):
    name = "<A> & ]]>"
    orders = [
        {"id": name, "product": "panel", "quantity": 4, "release": 60},
        {"id": "B", "product": "panel", "deadline": 1},
    ]
    problem = drumline.load(workshop(*orders))
    write_schedule(tmp_path / "s.xml", problem, drumline.solve(problem, time_limit=0))
    root = fromstring((tmp_path / "s.xml").read_bytes())
    assert root.tag == "{http://www.mesa.org/xml/B2MML-V0600}OperationsSchedule"
    planned, left_out = root.findall("{*}OperationsRequest")
    cure = planned.findall("{*}SegmentRequirement")[1]
    assert [(child.tag.partition("}")[2], child.text) for child in cure][:6] == [
        ("ID", "cure"),
        ("ProcessSegmentID", "cure"),
        ("EarliestStartTime", "2026-01-05T08:08:00+01:00"),
        ("LatestEndTime", "2026-01-05T08:38:00+01:00"),
        ("Duration", "PT30M"),
        ("SegmentState", "Released"),
    ]
    assert cure.findtext("{*}EquipmentRequirement/{*}EquipmentID") == "oven"
    assert left_out.find("{*}RequestState").get("OtherValue") == "Unscheduled"
    again = read((tmp_path / "s.xml").read_text())[0]
    assert again == orders[0] | {"due": 98}
