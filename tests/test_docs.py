"""The examples in the documentation work, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

import drumline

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
