import socket

import pytest

from drumline.cli.main import main
from tests.support.processes import Up, event
from tests.support.workshop import workshop

TOKEN = "a-token-for-writing"
FILE = "Order;Item;Qty;Due date;Customer\nA;panel;2;06.01.2026 07:00;Acme\nB;panel;3;;\n"


@pytest.fixture(scope="module")
def up(tmp_path_factory):
    folder = tmp_path_factory.mktemp("up")
    with Up(folder, "mixed", "--clock", "events", env={"DRUMLINE_WRITE_TOKENS": TOKEN}) as process:
        yield process


@pytest.fixture
def plant(up, request):
    name = request.node.name
    assert up.http.put(f"/v1/plants/{name}", json=workshop(name=name)).status_code == 201
    return name


@pytest.fixture
def submit(up, plant, tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("DRUMLINE_TOKEN", TOKEN)
    monkeypatch.chdir(tmp_path)

    def submit(text, *options):
        (tmp_path / "o.csv").write_text(text)
        code = main(["submit", "o.csv", "--url", str(up.http.base_url), "--plant", plant, *options])
        return code, "".join(capsys.readouterr()).removeprefix(f"{plant}: ").strip()

    return submit


@pytest.fixture
def book(up, plant):
    return lambda: {
        o["id"]: o["order"] for o in up.http.get(f"/v1/plants/{plant}/orders").json()["orders"]
    }


def test_the_same_orders_twice_add_nothing_however_they_are_saved(up, plant, submit, book):
    assert submit(FILE) == (0, "2 added, 0 unchanged (sequence 2)")
    assert submit(FILE) == submit(FILE.replace(";", "\t")) == (0, "0 added, 2 unchanged")
    assert (book()["A"]["due"], book()["B"]["quantity"]) == (1440, 3)
    assert len(up.schedule(plant, 2)["operations"]) == 4


def test_an_edited_file_changes_only_what_its_columns_say(submit, book):
    submit(FILE)
    edited = "id,product,due\nA,panel,\nB,panel,90\nC,panel,"
    assert submit(edited) == (0, "1 added, 2 changed, 0 unchanged (sequence 5)")
    first, second = book()["A"], book()["B"]
    assert (first.get("due"), first["customer"], second["due"], second["quantity"]) == (
        None,
        "Acme",
        90,
        3,
    )


def test_finished_and_cancelled_orders_are_not_made_again(up, plant, submit):
    names = [f"N{number}" for number in range(520)]
    table = "id,product\n" + "".join(f"{name},panel\n" for name in names)
    assert submit(table)[1].startswith("520 added")
    ended = [event("operation.finished", 99, order=name, step="cure") for name in names[1:]]
    answers = up.post(plant, [*ended, event("order.cancelled", id=names[0])]).json()
    up.schedule(plant, answers[-1]["sequence"])
    assert submit(table) == (0, "0 added, 520 unchanged")


def test_a_file_with_a_bad_row_sends_nothing(submit, book):
    code, output = submit(FILE + "C;gate;1;;\n")
    assert (code, book()) == (2, {})
    assert output.startswith("o.csv: row 4, column B (Item): unknown product 'gate'")


def test_what_the_plant_refuses_is_told_by_row(up, plant, submit):
    submit(FILE)
    up.accept(plant, event("operation.started", 1, order="B", step="cut", machine="cut1"))
    up.accept(plant, event("order.cancelled", id="B"))
    code, output = submit(FILE.replace(";3;", ";4;") + "C;panel;1;;\n")
    assert (code, output.startswith("1 added, 1 unchanged, some refused")) == (1, True)
    assert "o.csv: row 3: id: order 'B' already exists" in output


def test_a_wrong_address_plant_or_token_is_explained(submit, monkeypatch):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for options, message in [
            (("--url", f"127.0.0.1:{unused.getsockname()[1]}"), "is `drumline up` running"),
            (("--url", "http://127.0.0.1:port"), "--url: "),
            (("--plant", "mixd"), "did you mean 'mixed'?"),
            (("--plant", ""), "choose one with --plant"),
        ]:
            code, output = submit(FILE, *options)
            assert (code, message in output) == (2, True), output
    monkeypatch.setenv("DRUMLINE_TOKEN", "not-the-right-token")
    code, output = submit(FILE)
    assert (code, "set DRUMLINE_TOKEN" in output, "not-the-right" in output) == (2, True, False)
