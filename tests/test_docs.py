"""The examples in the documentation work, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import drumline
from drumline.cli.main import main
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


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
