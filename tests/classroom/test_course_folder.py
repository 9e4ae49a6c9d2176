import json
import shutil
import urllib.error

import lab
import pytest
from risktheory_classroom import cli
from risktheory_classroom.course_folder import commands, fill
from risktheory_classroom.course_material import material_root

LESSON = "lessons/01-a.ipynb"


def write(path, *sources, outputs=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = [{"source": source, "outputs": list(outputs)} for source in sources]
    path.write_text(json.dumps({"cells": cells}))


@pytest.fixture
def material(tmp_path):
    write(tmp_path / "material" / LESSON, "first")
    write(tmp_path / "material/lessons/.ipynb_checkpoints/01-a.ipynb", "junk")
    write(tmp_path / "material/exercises/solutions/01-a.ipynb", "solved")
    return tmp_path / "material"


def test_work_survives_and_updates_are_announced(tmp_path, material):
    mine = tmp_path / "mine"
    assert fill(mine, material).added == ["exercises/solutions/01-a.ipynb", LESSON]

    write(mine / LESSON, "first", "my notes")
    write(material / LESSON, "first", outputs=["only the outputs differ"])
    work = (mine / LESSON).read_bytes()
    changes = fill(mine, material)
    assert changes.added == changes.outdated == changes.unknown == []

    write(material / LESSON, "second")
    write(material / "lessons/02-b.ipynb", "new")
    changes = fill(mine, material)
    assert (changes.added, changes.outdated) == (["lessons/02-b.ipynb"], [LESSON])
    assert fill(mine, material).outdated == [LESSON], "until the student acts on it"

    (mine / LESSON).rename(mine / "lessons/old.ipynb")
    changes = fill(mine, material)
    assert (changes.added, changes.outdated) == ([LESSON], [])
    assert "second" in (mine / LESSON).read_text()
    assert (mine / "lessons/old.ipynb").read_bytes() == work


def test_a_record_of_format_1_is_understood(tmp_path, material):
    """The fingerprint below is of a notebook whose one cell reads "first"."""
    mine = tmp_path / "mine"
    write(mine / LESSON, "edited")
    first = "72f1e703251fa57f8324cba88c4f7b009508daae368aa72e14651056588c24e7"
    (mine / ".risktheory.json").write_text(json.dumps({"format": 1, "files": {LESSON: first}}))
    changes = fill(mine, material)
    assert changes.outdated == changes.unknown == []


@pytest.mark.parametrize("record", [b"", b"[1]", b'{"format": 1', b"\xff\xfe\x00", b"{}"])
def test_a_damaged_record_or_notebook_stops_nothing(tmp_path, material, record):
    mine = tmp_path / "mine"
    fill(mine, material)
    (mine / ".risktheory.json").write_bytes(record)
    (mine / LESSON).write_bytes(record)
    assert fill(mine, material).unknown == [LESSON]
    assert (mine / LESSON).read_bytes() == record


@pytest.mark.parametrize(
    ("name", "words"),
    [("material", "originals"), ("material/lessons", "originals"), ("file", "not a folder")]
    + [("future", "newer risktheory")],
)
def test_unsuitable_folders_are_refused(tmp_path, material, monkeypatch, capsys, name, words):
    (tmp_path / "file").write_text("notes")
    (tmp_path / "future").mkdir()
    (tmp_path / "future/.risktheory.json").write_text('{"format": 2}')
    monkeypatch.setattr(commands, "material_root", lambda: material)
    assert cli.main(["lab", str(tmp_path / name)]) == 1
    assert words in capsys.readouterr().err


def test_the_command_serves_the_folder_and_stops_with_its_server(tmp_path):
    mine = tmp_path / "Teoria do risco, lição nº 1"
    fill(mine, material_root())
    record = json.loads((mine / ".risktheory.json").read_text())
    record["files"]["lessons/01-claim-sizes.ipynb"] = "an earlier version"
    (mine / ".risktheory.json").write_text(json.dumps(record))
    write(mine / "lessons/01-claim-sizes.ipynb", "my work")
    shutil.rmtree(mine / "exercises")

    with lab.serve(tmp_path, mine.name) as (address, process):
        assert "01-claim-sizes" in lab.fetch(f"{address}/api/contents/exercises")
        process.kill()
        process.wait()
        with pytest.raises(urllib.error.URLError):
            lab.fetch(f"{address}/api/status")
    log = (tmp_path / "server.log").read_text(errors="replace")
    assert log.splitlines()[1].endswith(f'keeps your work: risktheory update "{mine.resolve()}"')
    assert "my work" in (mine / "lessons/01-claim-sizes.ipynb").read_text()
