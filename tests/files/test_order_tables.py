"""An order table as people save it gives the clean table's orders, or says what is unclear."""

import io
import json
import random
from datetime import date, datetime

import openpyxl
import pytest

import drumline
from drumline.files.conventions import Conventions
from drumline.files.order_files import with_orders_from
from drumline.files.problems import read_problem
from tests.support.workshop import workshop

CLEAN = """\
id,product,customer,quantity,due,weight
00123,panel,Müller,1200,2026-01-13 14:30,1.5
NO,Tür,Søren,2,2026-02-03 07:00,1
"""
EXPECTED = [
    ("00123", "panel", "Müller", 1200, 8 * 1440 + 450, 1.5),
    ("NO", "Tür", "Søren", 2, 29 * 1440, 1),
]
SEMICOLONS = CLEAN.replace(",", ";").replace("1.5", "1,5")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, name="o.csv", plant=None, **given):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        problem = drumline.load(plant or workshop())
        return with_orders_from(problem, path.relative_to(tmp_path), Conventions(**given)).orders

    return read


@pytest.fixture
def refusal(read):
    def refusal(*arguments, **given):
        with pytest.raises(drumline.InputError) as raised:
            read(*arguments, **given)
        return str(raised.value)

    return refusal


def essentials(orders):
    return [(o.id, o.product, o.customer, o.quantity, o.due, o.weight) for o in orders]


def with_dates(first, second):
    return CLEAN.replace("2026-01-13 14:30", first).replace("2026-02-03 07:00", second)


def xlsx(formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cell, number_format in (formats or {}).items():
        sheet[cell].number_format = number_format
    book.save(content := io.BytesIO())
    return content.getvalue()


SAVED = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n") + "\x1a",
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": SEMICOLONS,
    "grouped with points": SEMICOLONS.replace("1200", "1.200"),
    "grouped with commas": CLEAN.replace("1200", '"1,200.00"'),
    "grouped with spaces": CLEAN.replace("1200", "1\u202f200"),
    "sep": "sep=;\n" + SEMICOLONS,
    "padded": CLEAN.replace(",", " , \xa0"),
    "synonyms": "Order #,ITEM,Client,Qty (pcs),Due Date,Weight\n" + CLEAN.partition("\n")[2],
    "title": "Open orders, week 2, all, of, them, so, far\nCustomer;all\n\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "header again": CLEAN.replace("NO,", CLEAN.partition("\n")[0] + "\nNO,"),
    "total": CLEAN + "Total,,,1202,,\n",
    "guarded id": CLEAN.replace("00123", '="00123"'),
    "decomposed": CLEAN.replace("ü", "u\u0308"),
    "full-width digits": CLEAN.replace("1200", "\uff11\uff12\uff10\uff10"),
    "day first": with_dates("13/01/2026 14:30", "03/02/2026 07:00"),
    "month first": with_dates("1/13/26 2:30 PM", "2/3/26 7:00 AM"),
    "dots": with_dates("13.01.2026 14:30:00", "3.2.2026 7:00"),
    "year first": with_dates("2026/01/13 14:30", "2026/2/3 7:00"),
    "names": with_dates("13-Jan-26 14:30", '"Tuesday, February 3rd, 2026 7 am"'),
    "east asian": with_dates("2026年1月13日 14:30", "2026年2月3日 7:00"),
    "offsets": with_dates("2026-01-13T13:30:00Z", "2026-02-03 01:00 -05:00"),
    "serial": with_dates("46035.6041666667", "46056.2916666667"),
    "ticks": with_dates("11970", "41760"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it_gives_the_clean_result(read, form):
    assert essentials(read(SAVED[form])) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "customers"),
    [
        ("cp1252", ["Café Zoë", "Peña", "Ångström AB", "O’Neil", "São João"]),  # noqa: RUF001
        ("cp1250", ["Dvořák", "Škoda Plzeň"]),
        ("cp1250", ["Łódź", "Wałęsa"]),
        ("cp1254", ["Şişli Çelik", "Doğan"]),
        ("cp1251", ["Иванов и сыновья", "Северная верфь"]),
        ("cp1253", ["Παπαδόπουλος", "Ναυπηγεία Σύρου"]),
        ("cp936", ["上海玻璃有限公司", "中原汽车制造厂"]),
        ("cp949", ["한국유리공업 주식회사", "대한자동차부품"]),
        ("cp932", ["株式会社さくら", "東京ガラス工業"]),
    ],
)
def test_a_code_page_is_recognised_and_noted(read, caplog, encoding, customers):
    rows = "".join(f"{at},panel,{name}\n" for at, name in enumerate(customers))
    orders = read(f"id,product,customer\n{rows}".encode(encoding))
    assert [order.customer for order in orders] == customers
    assert f"read as code page {encoding}" in caplog.text


def test_a_letter_that_was_lost_earlier_does_not_make_utf8_a_code_page(read):
    (order,) = read("id,product,customer\nA,Tür,M\ufffdller S\ufffdd")
    assert (order.product, order.customer) == ("Tür", "M\ufffdller S\ufffdd")


def test_a_product_is_found_however_its_accents_are_stored(read):
    assert read("- {id: A, product: Tu\u0308r}", "o.yaml")[0].product == "Tür"


@pytest.mark.parametrize("cell", ["", "-", "NULL", "00.00.0000", "12/31/9999", "0001-01-01 00:00"])
def test_what_stands_for_no_date_is_none(read, cell):
    assert read(f"id,product,due\nA,panel,{cell}")[0].due is None


def test_a_named_encoding_leaves_a_plant_in_utf8_alone(tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(workshop(), ensure_ascii=False), "utf-8")
    assert read_problem(tmp_path / "p.json", Conventions("cp1250")).products[1].id == "Tür"


def test_a_named_encoding_replaces_the_guess(read):
    assert read("id,product\nŕ,panel".encode("cp1250"), encoding="cp1250")[0].id == "ŕ"


@pytest.mark.parametrize(
    ("cells", "option", "values"),
    [
        ("due\t03/02/2026 07:00", "dates", {"dmy": 29 * 1440, "mdy": 56 * 1440}),
        ("release\t46056", "dates", {"serial": 29 * 1440 - 420, "ticks": 46056}),
        ("size\t1,250", "decimal", {"comma": 1.25, "point": 1250}),
        ("quantity\t2.000", "decimal", {"comma": 2000, "point": 2}),
    ],
)
def test_a_truly_ambiguous_cell_names_itself_and_the_option(read, refusal, cells, option, values):
    key, cell = cells.split("\t")
    table = f"id\tproduct\t{key}\nA\tpanel\t{cell}\nB\tpanel\t{cell}\n"
    (line,) = refusal(table).splitlines()
    assert line.startswith(f"o.csv: row 2, column C ({key}): ")
    for choice, value in values.items():
        assert f"--{option} {choice}" in line
        assert getattr(read(table, **{option: choice})[0], key) == value


def test_dates_that_contradict_each_other_settle_nothing(refusal):
    table = "id,product,due\nA,panel,13/01/2026\nB,panel,01/14/2026\nC,panel,02/03/2026"
    assert "row 4, column C (due): '02/03/2026' is 2 March 2026 with --dates dmy" in refusal(table)


def test_every_bad_row_is_reported_by_row_and_column(refusal):
    table = (
        "Orders\n\nOrder,Item,Qty,Due date\n"
        "A,pannel,many,2026-01-06\n"
        "B,panel,0,31.02.2026\n"
        ",panel,1,#N/A\n"
        "B,panel,1,\n"
        "C,panel,2,5,2026-01-06\n"
        "D,,1,\n"
    )
    assert refusal(table).splitlines() == [
        "o.csv: row 4, column B (Item): unknown product 'pannel'; did you mean 'panel'?",
        "o.csv: row 4, column C (Qty): expected a number, got 'many'",
        "o.csv: row 5, column C (Qty): must be greater than or equal to 1, got 0",
        "o.csv: row 5, column D (Due date): there is no such date as '31.02.2026'",
        "o.csv: row 6, column A (Order): is required",
        "o.csv: row 6, column D (Due date): the cell shows the error #N/A",
        "o.csv: row 7, column A (Order): 'B' is already used by row 5",
        "o.csv: row 8: has more cells than the header; quote a value that contains ','",
        "o.csv: row 9, column B (Item): must name a product that has steps",
    ]


def test_no_bad_row_is_left_out_and_like_faults_share_a_line(refusal):
    rows = "".join(f"{n},{'panel' if n == 50 else 'gate'},x{n}\n" for n in range(2, 102))
    lines = refusal(f"id,product,qty\n{rows}").splitlines()
    assert len(lines) == 101
    assert lines[0].startswith("o.csv: rows 2-49, 51-101, column B (product): unknown product")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "o.csv: the file is empty"),
        ("id,product,qty\nA,panel,N/A", "column C (qty): expected a number, got 'N/A'"),
        ("id,product\n玻璃,panel".encode("cp936"), "'玻璃' with --encoding cp936"),
        ("A,panel,3", "has no header row"),
        ("product,qty\npanel,3", "row 1: no column is 'id'"),
        ("id,product,quantiy\nA,panel,3", "column C (quantiy): unknown column; did you mean"),
        ("id,product,qty,pcs\nA,panel,3,4", 'choose with --column "pcs=quantity"'),
        ('id,product,customer\nA,panel,"Acme\nB,panel,x\n', 'row 2: a quote (") is opened'),
        ("id,product\n1.23457E+15,panel", "the spreadsheet has rounded"),
        ("id,product\nMüller Süd,Tür\n".encode() + b"\xe9,panel", "line 3 is not UTF-8"),
        (b"PK\x03\x04 and no more", "is damaged, or not a workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "o.csv: "),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_table_is_refused_with_its_cause(refusal, table, message):
    assert message in refusal(table)


def test_other_columns_are_noted_and_can_be_named(read, caplog):
    table = "Los,product,Soll,Weight (kg),id\nA,panel,3,80,17"
    (order,) = read(table, columns={"los": "id", "Soll": "quantity"})
    assert (order.id, order.quantity, order.weight) == ("A", 3, 1)
    assert "ignored the columns 'Weight (kg)', 'id'" in caplog.text


def test_a_workbook_gives_the_clean_result(read):
    rows = [
        ["Open orders"],
        [],
        [None, "Order", "Product", "Customer", "Qty", "Due date", "Weight"],
        [None, 123, "panel", "Müller", 1200, datetime(2026, 1, 13, 14, 30), 1.5],
        [],
        [None, "NO", "Tür", "Søren", "2", "03.02.2026 07:00", 0.7 + 0.2 + 0.1],
    ]
    book = xlsx({"B4": "00000"}, Cover=[["Nothing to see"]], Export=rows)
    assert essentials(read(book, "o.xlsx")) == EXPECTED


def test_a_day_in_any_form_is_the_same_day(read):
    (typed,) = read("id,product,release,due\nA,panel,2026-01-07,2026-01-09")
    head = ["id", "product", "release", "due"]
    for days in ([date(2026, 1, 7), datetime(2026, 1, 9)], [20260107, "9 Jan 2026"]):
        assert read(xlsx(Orders=[head, ["A", "panel", *days]]), "o.xlsx") == (typed,)


def test_midnight_is_a_day_only_in_a_due_column_with_no_other_times(read):
    head, midnight, end_of_day = ["id", "product", "due"], datetime(2026, 1, 6), 2 * 1440 - 420
    for others, due in (([], end_of_day), ([datetime(2026, 1, 9, 8)], end_of_day - 1440)):
        rows = [head, *([f"O{n}", "panel", cell] for n, cell in enumerate([midnight, *others]))]
        text = "\n".join(",".join(map(str, row)) for row in rows)
        assert read(text)[0].due == read(xlsx(Orders=rows), "o.xlsx")[0].due == due


def test_a_cell_with_an_error_or_no_result_is_not_taken_for_empty(refusal):
    rows = [["id", "product", "qty"], ["A", "panel", "#REF!"], ["B", "panel", "=1+1"]]
    first, second = refusal(xlsx(Week=rows), "o.xlsx").splitlines()
    assert first == "o.xlsx: sheet Week, row 2, column C (qty): the cell shows the error #REF!"
    assert "row 3, column C (qty): the formula has no stored result" in second


def test_of_two_sheets_with_orders_one_must_be_chosen(read, refusal):
    book = xlsx(**{week: [["id", "product"], [week, "panel"]] for week in ("W1", "W2")})
    assert "choose one with --sheet" in refusal(book, "o.xlsx")
    assert [order.id for order in read(book, "o.xlsx", sheet="w2")] == ["W2"]


def test_a_stray_cell_far_out_does_not_exhaust_memory(refusal):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "id", "oops"
    book.save(content := io.BytesIO())
    assert "reaches to column XFD and row 1048576" in refusal(content.getvalue(), "o.xlsx")


def test_a_damaged_file_is_read_or_refused_and_never_crashes(read):
    generator, refused = random.Random(4), 0
    book = xlsx(Orders=[line.split(",") for line in CLEAN.splitlines()])
    samples = [s if isinstance(s, bytes) else s.encode() for s in SAVED.values()] + [book] * 8
    for _ in range(300):
        damaged = bytearray(generator.choice(samples))
        for _ in range(generator.randint(1, 4)):
            damaged[generator.randrange(len(damaged))] = generator.choice(
                b'0179,.;:/-"\n\x00\xe9e '
            )
        try:
            read(bytes(damaged))
        except drumline.InputError:
            refused += 1
    assert 100 < refused < 300
