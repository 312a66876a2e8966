"""The examples in the documentation work, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

import drumline
from drumline.cli.main import _parser, main
from drumline.files.tables.headings import keys_named
from drumline.files.tables.sheets import ORDERS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_first_problem_is_solved_whole(tmp_path):
    (tmp_path / "plant.yaml").write_text(blocks("problem-format.md", "yaml")[0])
    assert drumline.solve(tmp_path / "plant.yaml").objective["total_tardiness"] == 0


def test_the_python_example_runs(capsys):
    exec(blocks("commands.md", "python")[0])
    assert "total_tardiness" in capsys.readouterr().out


@pytest.mark.parametrize("example", blocks("contributing.md", "python"), ids=lambda _: "example")
def test_a_contributors_example_holds(example):
    assert "assert " in example
    exec(example, {})


def test_each_step_of_modelling_gives_the_result_that_it_states(tmp_path):
    text, plant, path = (ROOT / "docs" / "modelling.md").read_text(), {}, tmp_path / "frames.yaml"
    steps = re.findall(r"```yaml\n([^`]*)```\n\n(?:Result: (.*)\.)?", text)
    assert sum(bool(stated) for _, stated in steps) == 4
    for block, stated in steps:
        plant |= yaml.safe_load(block)
        path.write_text(yaml.safe_dump(plant))
        figures = drumline.solve(path, iterations=20_000).objective
        assert stated in ("", ", ".join(f"{name} {value}" for name, value in figures.items()))


def test_the_live_settings_are_read(tmp_path):
    (tmp_path / "plant.yaml").write_text(blocks("rescheduling.md", "yaml")[0])
    assert drumline.load(tmp_path / "plant.yaml").live.horizon == 5 * 24 * 60


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_their_headings(page):
    def leads_somewhere(file, heading):
        target = page.parent / file if file else page
        titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if heading else ()
        anchors = {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}
        return target.exists() and (not heading or heading in anchors)

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    assert [link for link in links if not leads_somewhere(*link)] == []


def test_every_command_that_is_shown_is_understood_and_every_path_exists():
    text = "".join(page.read_text() for page in PAGES)
    shell = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).replace("\\\n", " ")
    commands = re.findall(r"^(?:uv run )?drumline ([^#|>&\n]*)", shell, re.MULTILINE)
    assert len(commands) > 20
    for command in commands:
        _parser().parse_args(shlex.split(command))
    paths = re.findall(r"`((?:\w+/)+\w+\.py)`", text)
    roots = (ROOT, ROOT / "services" / "drumline")
    assert [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_the_order_table_fits_the_template_and_every_listed_heading_is_known(tmp_path):
    (tmp_path / "orders.csv").write_text(blocks("files.md", "csv")[0])
    plant, orders, out = (str(tmp_path / name) for name in ("plant.xlsx", "orders.csv", "s.json"))
    assert main(["init", plant]) == 0
    assert main(["solve", plant, "--orders", orders, "--time-limit", "0", "--out", out]) == 0
    assert main(["check", plant, out, "--orders", orders]) == 0
    assert '"00123"' in Path(out).read_text()
    table = (ROOT / "docs" / "files.md").read_text().split("Also known as")[1].split("\n\n")[0]
    for key, headings in re.findall(r"^\| `(\w+)`.*\| (\w.*) \|$", table, re.MULTILINE):
        for heading in headings.split(", "):
            assert keys_named([heading], ORDERS.columns) == {key}
