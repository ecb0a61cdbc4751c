"""The examples in the README and the manual run as written.

Each page runs in order in an empty directory: its `python` blocks in one namespace, and the
`magnetion` lines of its `sh` blocks. A `toml` block is saved as grid.toml for those that follow.
"""

import re
import runpy
from pathlib import Path

import pytest
from cheap_spectra import inline_pool

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh|toml)\b[^\n]*\n(.*?)^```", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"(?:^|&& )magnetion ([^#|>&\n]*)", re.MULTILINE)
FIRST_READ = "README.md", "docs/star.md", "docs/atlas.md", "docs/atmosphere.md", "docs/plasma.md"
PAGES = {
    page.relative_to(ROOT).as_posix(): BLOCK.findall(page.read_text(encoding="utf-8"))
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}


@pytest.mark.xdist_group("docs")  # the pages share their ions' atomic data
@pytest.mark.usefixtures("shared_atomic_data", "shared_levels")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=() if page in FIRST_READ else pytest.mark.long)
        for page, blocks in PAGES.items()
        if blocks
    ],
)
def test_examples_run(page, command, monkeypatch):
    Path("examples").symlink_to(ROOT / "examples")
    monkeypatch.setattr("magnetion.tables.build.local_pool", inline_pool)
    namespace = {"__name__": "__main__"}
    for language, text in PAGES[page]:
        if language == "python":
            exec(compile(text, page, "exec"), namespace)
        elif language == "toml":
            Path("grid.toml").write_text(text, encoding="utf-8")
        else:
            for line in COMMAND.findall(text.replace("\\\n", " ")):
                if "--scheduler" not in line:  # tests/tables starts a cluster of its own
                    status, _, err = command(line)
                    assert status == 0, f"magnetion {line}: {err}"


def test_the_first_picture_of_the_manual_is_redrawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "why_motion_matters.py"), run_name="__main__")
    assert Path("why_motion_matters.png").read_bytes().startswith(b"\x89PNG")


def test_every_page_is_in_the_navigation_and_the_index():
    for listing in ("mkdocs.yml", "docs/index.md"):
        text = (ROOT / listing).read_text(encoding="utf-8")
        for page in (ROOT / "docs").glob("*.md"):
            assert page.name in text or page.name == "index.md", f"{listing} lacks {page.name}"


def test_the_citation_has_this_version():
    from magnetion import __version__

    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
