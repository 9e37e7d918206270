import tempfile
from pathlib import Path

from cluster.simulation import scratch
from cluster.storage import file_systems


def test_journals_avoid_a_temporary_folder_that_is_in_memory(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    temporary = Path(tempfile.gettempdir())
    monkeypatch.setattr(file_systems, "file_system_of", lambda path: "tmpfs" if path == temporary else "")

    with scratch.scratch_folder(None) as folder:
        assert folder.parent == tmp_path.resolve()
