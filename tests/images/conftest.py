import pytest
from stand_in import described, model_folder

from classmaps._encoders import hub, vectors


@pytest.fixture
def encoded(tmp_path, monkeypatch, no_figures):
    """All that has gone through the stand-in."""
    seen = []

    def network(model, batch):
        seen.extend(batch)
        return [described(each).astype("<f4").tobytes() for each in batch]

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user-cache"))
    monkeypatch.setattr(hub, "has_extra", lambda: True)
    monkeypatch.setattr(hub, "IMAGE_MODEL", str(model_folder(tmp_path / "default", "weights")))
    monkeypatch.setattr(vectors._Model, "__call__", network)
    return seen
