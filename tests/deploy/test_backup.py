"""A backup of a running system comes back whole, in the same kind of log or the other."""

import gzip
import sqlite3
import threading
from contextlib import ExitStack, closing
from itertools import islice

import pytest

from drumline.cli.main import main
from tests.support.compose import ROOT
from tests.support.deployment import Deployment
from tests.support.processes import Up, eventually, run
from tests.support.streams import stream, streamed_plant

PLANTS = ("north", "south")
EVENTS = {plant: list(islice(stream(plant), 3000)) for plant in PLANTS}


@pytest.mark.parametrize(
    ("source", "targets"), [("sqlite", "sqlite"), ("sqlite", "kafka"), ("kafka", "kafka+sqlite")]
)
def test_what_was_acknowledged_comes_back(tmp_path, request, source, targets):
    def log(kind, partitions):
        if kind == "sqlite":
            return {}
        kafka = Deployment(request.getfixturevalue("kafka_address"), partitions)
        return stack.enter_context(kafka).env

    def keep_sending():
        for event in EVENTS["south"]:
            if is_over.wait(0.02):
                return
            acknowledged.append(up.accept("south", event))

    file, acknowledged, is_over = tmp_path / "backup.sqlite", [], threading.Event()
    with ExitStack() as stack:
        with Up(tmp_path, "--clock", "events", env=log(source, 2)) as up:
            for plant in PLANTS:
                up.http.put(f"/v1/plants/{plant}", json=streamed_plant(plant)).raise_for_status()
            # So many that there is a snapshot, whose position means nothing in another log.
            up.post("north", EVENTS["north"][:1100]).raise_for_status()
            before, orders = up.schedule("north", 1100), up.http.get("/v1/plants/north/orders")
            (sender := threading.Thread(target=keep_sending)).start()
            try:
                least = eventually(lambda: max(acknowledged, default=0))
                made = up.run("backup", file)
            finally:
                is_over.set()
                sender.join()
            assert made.returncode == 0, made.stderr
            assert "north up to event 1100, south up to event " in made.stdout
            held = int(made.stdout.split()[-1])
            assert held >= least

        for target in targets.split("+"):
            env, folder = log(target, 3), tmp_path / target
            place = () if env else ("--data", folder / "data")
            done = run("restore", file, *place, env=env)
            assert done.returncode == 0, done.stderr
            again = run("restore", file, *place, env=env)
            assert (again.returncode, "already holds" in again.stderr) == (2, True)
            folder.mkdir(exist_ok=True)
            with Up(folder, "--clock", "events", env=env) as up:
                after = up.schedule("north", 1100)
                assert after["version"] > before["version"]
                assert up.http.get("/v1/plants/north/orders").json() == orders.json()
                assert up.http.get("/v1/plants/north/tools").json()["sequence"] == 1100
                # Sending everything again is safe, and makes up for what came after the backup.
                assert up.accept("north", EVENTS["north"][0]) == 1
                answers = up.post("south", EVENTS["south"][: held + 5]).json()
                assert [answer["sequence"] for answer in answers] == list(range(1, held + 6))
                up.schedule("south", held + 5)
                if env:
                    assert "stop every service first" in up.run("restore", file).stderr


def test_a_replayed_plant_goes_on_without_its_history(tmp_path):
    (folder := tmp_path / "new").mkdir()
    events = EVENTS["north"]
    # It is cut off while a machine is down.
    cut = next(at for at, event in enumerate(events) if event["type"].endswith("machine.up"))
    with Up(tmp_path, "--clock", "events") as up:
        up.http.put("/v1/plants/north", json=streamed_plant("north")).raise_for_status()
        up.post("north", events[:cut]).raise_for_status()
        before = up.http.get(f"/v1/plants/north/problem?sequence={cut}").json()
        (folder / "plant.json").write_text(up.run("replay", "north").stdout)
    with Up(folder, folder / "plant.json", "--clock", "events") as up:
        after = up.http.get("/v1/plants/north/problem").json()
        kept = ("orders", "progress", "stages", "tools", "now")
        assert [after[key] for key in kept] == [before[key] for key in kept]
        assert up.post("north", events[cut : cut + 30]).json()[-1]["sequence"] == 30
        assert up.schedule("north", 30)["unscheduled"] == []


@pytest.fixture
def backup(tmp_path):
    (tmp_path / "old").mkdir()
    stored = gzip.decompress((ROOT / "tests/live/format-1.sqlite.gz").read_bytes())
    (tmp_path / "old" / "log.sqlite").write_bytes(stored)
    assert main(["backup", str(tmp_path / "backup"), "--data", str(tmp_path / "old")]) == 0
    return tmp_path / "backup"


def altered(statement):
    def alter(file):
        with closing(sqlite3.connect(file)) as database, database:
            database.execute(statement)

    return alter


FACTS = "FROM records WHERE topic = 'facts'"
HARMS = {
    "No such file": lambda file: file.unlink(),
    "is not a backup": lambda file: file.write_text("id,product\n" * 99),
    "is not a backup of Drumline\n": lambda file: file.write_bytes(b""),
    "is damaged": lambda file: file.write_bytes(file.read_bytes()[:-5000]),
    "fact 0 is missing": altered(f"DELETE {FACTS} AND position = (SELECT min(position) {FACTS})"),
    "end before event": altered(f"DELETE {FACTS} AND position > (SELECT min(position) {FACTS})"),
    "facts topic is damaged": altered("UPDATE records SET value = x'ff' WHERE topic = 'facts'"),
    "holds no plant": altered("DELETE FROM records"),
    "newer Drumline": altered("PRAGMA user_version = 2"),
}


@pytest.mark.parametrize("cause", HARMS)
def test_a_bad_backup_is_refused_and_nothing_is_written(tmp_path, backup, capsys, cause):
    HARMS[cause](backup)
    assert main(["restore", str(backup), "--data", str(tmp_path / "new")]) == 2
    error = capsys.readouterr().err
    assert error.startswith(f"{backup}: ") and cause in error
    assert not (tmp_path / "new").exists()


def test_a_backup_replaces_nothing_and_leaves_nothing_behind(tmp_path, backup, capsys):
    before = backup.read_bytes()
    for file, folder, cause in (
        (backup, "old", "already exists"),
        (tmp_path / "no" / "folder", "old", "cannot be written"),
        (tmp_path / "other", "none", "holds no log"),
    ):
        assert main(["backup", str(file), "--data", str(tmp_path / folder)]) == 2
        assert cause in capsys.readouterr().err
    assert backup.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup", "old"]
