import json
from datetime import date, time, timedelta
from pathlib import Path

import jsonschema
import openpyxl
import pytest

import drumline
from drumline.cli.main import main
from drumline.files import yaml_text
from drumline.files.order_files import with_orders_from
from drumline.files.problems import EXAMPLE_NAMES
from drumline.files.schema import problem_schema
from drumline.files.tables.plant_writing import as_workbook
from drumline.files.tables.sheets import SHEETS
from drumline.files.templates import template
from tests.support.random_plants import random_problem, with_shifts_and_pins


@pytest.fixture
def edited(tmp_path, monkeypatch):
    """Loads the template with some cells, named as Sheet!A1, overwritten."""
    monkeypatch.chdir(tmp_path)

    def edited(cells=None, change=None):
        Path("p.xlsx").write_bytes(template(None, as_xlsx=True))
        book = openpyxl.load_workbook("p.xlsx")
        for place, value in (cells or {}).items():
            sheet, _, cell = place.partition("!")
            book[sheet][cell] = value
        if change:
            change(book)
        book.save("p.xlsx")
        return drumline.load("p.xlsx")

    return edited


def refusal(load, *arguments, **options):
    with pytest.raises(drumline.InputError) as raised:
        load(*arguments, **options)
    return str(raised.value).splitlines()


@pytest.mark.parametrize("example", [None, *EXAMPLE_NAMES])
def test_init_writes_the_same_solvable_plant_in_yaml_and_xlsx(tmp_path, example):
    paths = [tmp_path / "plant.yaml", tmp_path / "plant.xlsx"]
    for path in paths:
        assert main(["init", str(path), *(["--example", example] if example else [])]) == 0
    from_yaml, from_workbook = map(drumline.load, paths)
    assert from_workbook == from_yaml
    assert drumline.solve(from_workbook, time_limit=0).unscheduled == ()


def test_the_template_begins_on_the_coming_monday():
    text = template(None, as_xlsx=False, earliest=date(2031, 7, 2)).decode()
    problem = drumline.load(yaml_text.parse(text))
    assert problem.origin.isoformat() == "2031-07-07T06:00:00+02:00"
    assert drumline.solve(problem, time_limit=0).figures["late_orders"] == 0


def test_init_overwrites_nothing(tmp_path, capsys):
    (path := tmp_path / "plant.yaml").write_text("mine")
    assert (main(["init", str(path)]), path.read_text()) == (2, "mine")
    assert "already exists" in capsys.readouterr().err


def test_the_templates_work_in_progress_can_be_uncommented():
    text = template(None, as_xlsx=False).decode()
    head, _, tail = text.partition("# now:")
    problem = drumline.load(yaml_text.parse(f"{head}now:{tail.replace('# ', '')}"))
    assert drumline.solve(problem, time_limit=0).operations[0].state == "running"


@pytest.mark.parametrize("seed", range(12))
def test_any_plant_survives_the_way_through_a_workbook(tmp_path, seed):
    problem = drumline.load(with_shifts_and_pins(random_problem(seed), seed))
    (tmp_path / "p.xlsx").write_bytes(as_workbook(problem.to_dict()))
    assert drumline.load(tmp_path / "p.xlsx") == problem


def test_every_key_of_the_format_has_a_column():
    schema = problem_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]}
    places = {"$schema", "shifts"}
    for sheet in SHEETS:
        places |= {sheet.key, *sheet.nested, *(column.key for column in sheet.columns)}
    places |= {place.removeprefix("live_") for place in places}
    assert keys <= places


def test_cells_are_taken_as_a_spreadsheet_stores_them(edited):
    cells = {
        "Shifts!C2": time(6),
        "Shifts!D3": "3:00 PM",
        "Steps!E2": time(0, 10),
        "Steps!F2": "12 minutes",
        "Steps!E4": timedelta(hours=3),
        "Steps!K3": "2,0 h",
        "Steps!E8": "1 hour 30 minutes",
        "Steps!F6": "saw-1: 0:04\nsaw-2: 6m",
        "Stages!B4": "Batch",
        "Stages!E4": True,
        "Setups!E1": "Duration (h)",
        "Setups!E2": 0.5,
        "Setups!E3": "0,25",
        "Holidays!A2": None,
        "Holidays!B2": "6 January 2026",
    }
    assert edited(cells) == edited()


def test_faults_are_told_by_sheet_row_and_column(edited):
    cells = {
        "Machines!B3": "cuting",
        "Steps!E4": "soon",
        "Shifts!C3": "noon",
        "Holidays!B2": "Easter",
    }
    places = [line.split(": ")[1] for line in refusal(edited, cells)]
    assert set(places) >= {
        "sheet Machines, row 3, column B (stage)",
        "sheet Steps, row 4, column E (duration)",
        "sheet Shifts, row 3, column C (start)",
        "sheet Holidays, row 2, column B (date)",
    }
    assert refusal(edited, {"Orders!B2": "dor", "Orders!D3": 0, "Pins!C2": "saw-9"}) == [
        "p.xlsx: sheet Orders, row 2, column B (product): "
        "unknown product 'dor'; did you mean 'door'?",
        "p.xlsx: sheet Orders, row 3, column D (quantity): "
        "must be greater than or equal to 1, got 0",
        "p.xlsx: sheet Pins, row 2, column C (machine): "
        "unknown machine of stage 'cutting': 'saw-9'; did you mean 'saw-2'?",
    ]


def test_a_misspelt_sheet_or_column_is_not_passed_over(edited):
    (line,) = refusal(edited, {"Steps!K1": "max wiat"})
    assert line.endswith("unknown column 'max wiat'; did you mean 'max_wait'?")
    (line,) = refusal(edited, change=lambda book: setattr(book["Setups"], "title", "Setupps"))
    assert line == "p.xlsx: unknown sheet 'Setupps'; did you mean 'Setups'?"


def test_no_option_is_advised_that_a_plants_workbook_does_not_heed(edited, caplog):
    (line,) = refusal(edited, {"Orders!D1": "Quantiy", "Orders!P1": "Colour"})
    assert line.endswith("did you mean 'quantity'? If not, rename it")
    assert caplog.messages == ["p.xlsx: ignored the columns 'Colour'"]


def test_a_plants_workbook_also_serves_as_an_order_file(edited):
    problem = edited()
    bare = problem.model_copy(update={"orders": ()})
    assert with_orders_from(bare, Path("p.xlsx")).orders == problem.orders


def test_the_schema_takes_what_drumline_takes_and_finds_mistakes():
    jsonschema.Draft202012Validator.check_schema(problem_schema())
    validator = jsonschema.Draft202012Validator(problem_schema())
    for example in (None, *EXAMPLE_NAMES):
        data = yaml_text.parse(template(example, as_xlsx=False).decode())
        validator.validate(data)
        validator.validate(drumline.load(data).to_dict())
    for mistake in ({"quantty": 1}, {"quantity": 0}, {"quantity": "two"}, {"steps": [{}]}):
        assert not validator.is_valid(data | {"orders": [{"id": "A"} | mistake]})


def test_the_published_schema_is_current(capsys):
    """To renew it: uv run drumline schema > docs/problem.schema.json"""
    assert main(["schema"]) == 0
    published = Path(__file__).parents[2] / "docs" / "problem.schema.json"
    assert json.loads(published.read_text()) == json.loads(capsys.readouterr().out)
