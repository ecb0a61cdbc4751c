"""Tables of cheap spectra, so that the machinery can be tested apart from the physics."""

import cheap_spectra
import pytest

from magnetion import tables
from magnetion.tables import build


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with grid.toml in it. Spectra are cheap, and workers are real."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CHEAP_SPECTRA", str(tmp_path))
    monkeypatch.setattr(build, "compute_point", cheap_spectra.spectrum)
    (tmp_path / "grid.toml").write_text(cheap_spectra.GRID)
    return tmp_path


@pytest.fixture
def inline(folder, monkeypatch):
    """As `folder`, with the work done in this process."""
    monkeypatch.setattr(build, "local_pool", cheap_spectra.inline_pool)
    return folder


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The table of grid.toml, from a run in which nothing went wrong."""
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "grid.toml").write_text(cheap_spectra.GRID)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CHEAP_SPECTRA", str(folder))
        patch.setattr(build, "compute_point", cheap_spectra.spectrum)
        patch.setattr(build, "local_pool", cheap_spectra.inline_pool)
        tables.compute(folder / "grid.toml", folder / "table.h5")
    return folder / "table.h5"
