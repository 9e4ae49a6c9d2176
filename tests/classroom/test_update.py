"""Updating a small invented course, in every state that a student can leave it in."""

import itertools
import json
import os
import random
import shutil
from pathlib import Path

import pytest
from risktheory_classroom.cli import main
from risktheory_classroom.course_folder import commands, fill
from risktheory_classroom.course_folder.open_notebooks import open_notebooks
from risktheory_classroom.course_folder.updating import Outcome, update

LESSON, OTHER, GONE = "lessons/01-a.ipynb", "lessons/02-b.ipynb", "lessons/09-gone.ipynb"
SHEET, KEYS = "exercises/01-a.ipynb", "exercises/solutions/01-a.ipynb"
NEW_SHEET, RECORD = "exercises/01-a-new.ipynb", ".risktheory.json"
needs_links = pytest.mark.skipif(os.name == "nt", reason="Windows restricts symbolic links")


def save(path, *cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"cells": cells}, indent=1))


def cell(kind, text, **more):
    return {"cell_type": kind, "source": text.splitlines(True), **more}


def cells(path):
    return json.loads(path.read_bytes())["cells"]


def edit(path, words="my work"):
    save(path, *cells(path), cell("code", f"# {words}"))


def release(root, version):
    """The course's material. Each version rewords one problem of two."""
    statements = [f"## 1. A\n\n*1 point*\n\nversion {version}.", "## 2. B\n\n*2 points*\n\nSame."]
    hint = "\n\n<details><summary>Hint 1 of 1</summary>\n\nThink.\n\n</details>"
    shown = [{"data": {"text/markdown": f"{x}\n\n### Solution"}} for x in statements]
    root = root / f"release-{version}"
    save(root / KEYS, cell("code", f"# version {version}.\nsheet = Sheet()", outputs=shown))
    save(
        root / SHEET,
        cell("markdown", "[Worked solutions](solutions/01-a.ipynb)"),
        cell("code", 'sheet = Sheet("01-a")'),
        *(cell("markdown", statement + hint) for statement in statements),
    )
    for name in LESSON, OTHER, GONE if version == 1 else "lessons/03-c.ipynb":
        save(root / name, cell("markdown", f"{name}, version {version}."))
    return root


def version(path):
    return int(path.read_text().partition("version ")[2][0])


def keys_version(sheet, material):
    """The version that the sheet's checks would read, found as `Sheet` finds it."""
    name = "".join(cells(sheet)[1]["source"]).split('"')[1]
    assert f"(solutions/{name}.ipynb)" in sheet.read_text()
    beside = sheet.parent / "solutions" / f"{name}.ipynb"
    return version(beside if beside.exists() else material / f"exercises/solutions/{name}.ipynb")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and not path.name.startswith(".")
    }


def assert_sound(mine, material, before):
    """Nothing is lost, every sheet has its own keys, today's course is there, and that is final."""
    after = contents(mine)
    assert set(before.values()) <= set(after.values())
    for name, content in after.items():
        if b"Hint 1" in content:
            assert keys_version(mine / name, material) == version(mine / name), name
    for name in contents(material):
        found = (mine / name).parent.glob(f"{Path(name).stem}*")
        assert version(material / name) in map(version, found), name
    assert update(mine, material) == Outcome()
    changes = fill(mine, material)
    assert changes.added == changes.outdated == changes.unknown == changes.mismatched == []
    assert contents(mine) == after


@pytest.fixture
def mine(tmp_path):
    fill(tmp_path / "mine", release(tmp_path, 1))
    return tmp_path / "mine"


@pytest.fixture
def new(tmp_path):
    return release(tmp_path, 2)


def updated(mine, material):
    before = contents(mine)
    done = update(mine, material)
    assert_sound(mine, material, before)
    return done


def test_an_unedited_folder_becomes_the_new_course(mine, new):
    before = contents(mine)
    done = updated(mine, new)
    assert (done.added, done.withdrawn, done.beside) == (["lessons/03-c.ipynb"], [GONE], [])
    assert contents(mine / done.set_aside) == before
    shutil.rmtree(mine / "set-aside")
    assert contents(mine) == contents(new)


def test_edited_files_stay_through_two_updates(tmp_path, mine, new):
    for name in LESSON, SHEET, GONE:
        edit(mine / name)
    save(mine / "practice/01-a.ipynb", cell("code", 'sheet = Sheet(keys="...")'))
    (mine / "lessons/notes.txt").write_text("notes")
    kept = LESSON, SHEET, KEYS, GONE, "practice/01-a.ipynb", "lessons/notes.txt"
    before = {name: contents(mine)[name] for name in kept}
    done = updated(mine, new)
    assert done.beside == [
        "exercises/solutions/01-a-new.ipynb",
        NEW_SHEET,
        "lessons/01-a-new.ipynb",
    ]
    assert (done.replaced, done.withdrawn_but_edited) == ([OTHER], [GONE])

    edit(mine / NEW_SHEET)
    assert update(mine, new) == Outcome()
    done = updated(mine, release(tmp_path, 3))
    assert done.beside == ["exercises/solutions/01-a-new2.ipynb", "exercises/01-a-new2.ipynb"]
    assert done.replaced == ["lessons/01-a-new.ipynb", OTHER, "lessons/03-c.ipynb"]
    assert before.items() <= contents(mine).items()


def test_the_usual_names_come_back_when_the_old_work_is_removed(mine, new):
    edit(mine / SHEET)
    update(mine, new)
    (mine / SHEET).unlink()
    updated(mine, new)
    shutil.rmtree(mine / "set-aside")
    assert contents(mine) == contents(new)


@pytest.mark.parametrize("name", ["exercises/01-a-old.ipynb", "work/week 1/cópia.ipynb", "a.ipynb"])
@pytest.mark.parametrize("how", [shutil.copy, shutil.move])
@pytest.mark.parametrize("lab_first", [False, True])
def test_a_copied_or_renamed_sheet_is_untouched_and_keeps_its_keys(mine, new, name, how, lab_first):
    (mine / name).parent.mkdir(parents=True, exist_ok=True)
    how(mine / SHEET, mine / name)
    before = (mine / name).read_bytes()
    if lab_first:
        fill(mine, new)
        assert keys_version(mine / SHEET, new) == version(mine / SHEET)
    updated(mine, new)
    assert (mine / name).read_bytes() == before
    assert version(mine / SHEET) == 2


def test_edited_solutions_stay_and_the_new_sheet_does_not_use_them(mine, new):
    edit(mine / KEYS)
    assert updated(mine, new).beside == ["exercises/solutions/01-a-new.ipynb"]
    assert "my work" in (mine / KEYS).read_text()


def test_an_old_sheet_with_notes_in_its_statements_keeps_cleared_solutions(mine, new):
    sheet = cells(mine / SHEET)
    sheet[2]["source"].insert(3, "my note\n")
    save(mine / SHEET, *sheet)
    save(mine / KEYS, cells(mine / KEYS)[0] | {"outputs": []})
    assert updated(mine, new).relinked == []


def test_a_corrected_key_reaches_a_sheet_that_has_not_changed(tmp_path, mine):
    edit(mine / SHEET)
    edit(tmp_path / "release-1" / KEYS, "corrected")
    done = updated(mine, tmp_path / "release-1")
    assert (done.replaced, done.beside) == ([KEYS], [])


@pytest.mark.parametrize("old_sheet_too", [False, True])
def test_a_new_sheet_that_an_earlier_lab_put_beside_old_solutions(mine, new, old_sheet_too):
    if old_sheet_too:
        (mine / SHEET).rename(mine / "exercises/mine.ipynb")
    shutil.copy(new / SHEET, mine / SHEET)
    fill(mine, new)
    edit(mine / SHEET)
    assert fill(mine, new).mismatched == [SHEET]
    assert updated(mine, new).relinked == [SHEET] * old_sheet_too
    assert "my work" in (mine / SHEET).read_text()


def test_a_forgotten_tab_saves_an_old_sheet_over_the_new(mine, new):
    in_the_tab = cells(mine / SHEET)
    update(mine, new)
    save(mine / SHEET, *in_the_tab, cell("code", "# my work"))
    assert fill(mine, new).mismatched == [SHEET]
    done = updated(mine, new)
    assert (done.relinked, done.beside) == ([SHEET], [NEW_SHEET])


def test_renamed_solutions_are_found_and_lost_ones_are_reported(mine, new):
    edit(mine / SHEET)
    (mine / KEYS).rename(mine / "exercises/solutions/kept.ipynb")
    shutil.copytree(mine, lost := mine.with_name("lost"))
    assert updated(mine, new).relinked == [SHEET]
    (lost / "exercises/solutions/kept.ipynb").unlink()
    assert update(lost, new).mismatched == [SHEET]


def test_open_notebooks_wait_for_the_next_update(mine, new):
    before = contents(mine)
    done = update(mine, new, {(mine / name).resolve() for name in (SHEET, GONE)})
    assert done.left_open == [SHEET]
    assert all(contents(mine)[name] == before[name] for name in (SHEET, KEYS, GONE))
    updated(mine, new)
    shutil.rmtree(mine / "set-aside")
    assert contents(mine) == contents(new)


def test_only_a_living_server_holds_notebooks_open(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_RUNTIME_DIR", str(tmp_path))
    for name in "crashed", "running":
        note = {"jupyter_session": str(tmp_path / name)}
        (tmp_path / f"kernel-{name}.json").write_text(json.dumps(note))
    (tmp_path / "kernel-half.json").write_text("{")
    assert open_notebooks() == set()
    (tmp_path / "jpserver-1.json").write_text(json.dumps({"pid": os.getpid()}))
    for time, name in enumerate(["kernel-crashed", "jpserver-1", "kernel-running"], 1):
        os.utime(tmp_path / f"{name}.json", (1e9 + 100 * time,) * 2)
    assert open_notebooks() == {(tmp_path / "running").resolve()}


@pytest.mark.parametrize("part", ["outputs", "metadata", "attachments"])
def test_work_that_the_fingerprint_does_not_see_is_set_aside(mine, new, part):
    save(mine / LESSON, cells(mine / LESSON)[0] | {part: ["my answer"]})
    assert "my answer" in (mine / updated(mine, new).set_aside / LESSON).read_text()


@pytest.mark.parametrize(
    "record", [None, b"", b"\xff\xfe\x00", b'{"format": 1, "files": {"lessons/01-a.ipynb": []}}']
)
def test_without_a_record_no_file_is_taken_for_unedited(mine, new, record):
    edit(mine / SHEET)
    (mine / RECORD).unlink() if record is None else (mine / RECORD).write_bytes(record)
    done = updated(mine, new)
    assert done.replaced == [] and not done.had_record


def test_a_record_that_names_other_files_moves_none(tmp_path, mine, new):
    record = json.loads((mine / RECORD).read_text())
    for name in "../outside.ipynb", "lessons/../notes.ipynb":
        shutil.copy(mine / GONE, mine / name)
        record["files"][name] = record["files"][GONE]
    (mine / RECORD).write_text(json.dumps(record))
    assert updated(mine, new).withdrawn == [GONE]
    assert (tmp_path / "outside.ipynb").exists() and (mine / "notes.ipynb").exists()


@needs_links
def test_linked_files_are_left_and_linked_folders_are_updated(tmp_path, mine, new):
    edit(mine / SHEET)
    for name in LESSON, "exercises":
        (mine / name).rename(elsewhere := tmp_path / Path(name).name)
        (mine / name).symlink_to(elsewhere)
    (mine / OTHER).unlink()
    (mine / OTHER).symlink_to(tmp_path / "nowhere")
    (mine / "loop").symlink_to(mine)
    update(mine, new)
    assert (mine / LESSON).is_symlink() and version(mine / LESSON) == 1
    assert (mine / OTHER).is_symlink() and not (tmp_path / "nowhere").exists()
    assert version(mine / "lessons/01-a-new.ipynb") == version(mine / "lessons/02-b-new.ipynb") == 2
    assert (keys_version(mine / SHEET, new), keys_version(mine / NEW_SHEET, new)) == (1, 2)
    assert update(mine, new) == Outcome()


def break_at(patch, step, error, for_good):
    """Fail at the step-th file operation, leaving half a file. `for_good` is a power cut."""
    count = itertools.count()

    def breaking(name, operation):
        def broken(path, *arguments, **options):
            now = next(count)
            if now == step and name == "write_bytes":
                operation(path, arguments[0][: len(arguments[0]) // 2])
            if now == step or (for_good and now > step):
                raise error
            return operation(path, *arguments, **options)

        return broken

    for name in "read_bytes", "write_bytes", "mkdir", "replace":
        patch.setattr(Path, name, breaking(name, getattr(Path, name)))
    patch.setattr(shutil, "move", breaking("move", shutil.move))


@pytest.mark.parametrize(("error", "for_good"), [(OSError, False), (KeyboardInterrupt, True)])
@pytest.mark.parametrize("state", ["edited", "moved", "mismatched"])
def test_a_failure_at_any_step_loses_nothing(tmp_path, mine, new, state, error, for_good):
    edit(mine / LESSON)
    edit(mine / SHEET)
    if state != "edited":
        (mine / SHEET).rename(mine / ("a.ipynb" if state == "moved" else "exercises/a.ipynb"))
    if state == "mismatched":
        shutil.copy(new / SHEET, mine / SHEET)
        fill(mine, new)
        edit(mine / SHEET, "more work")
    before, seen = contents(mine), []
    for step in itertools.count():
        shutil.copytree(mine, copy := tmp_path / "interrupted")
        with pytest.MonkeyPatch.context() as patch:
            break_at(patch, step, error, for_good)
            try:
                update(copy, new)
                break
            except error:
                pass
        left = {p.relative_to(copy): p.is_file() and p.read_bytes() for p in copy.rglob("*")}
        if left not in seen:
            seen.append(left)
            assert set(before.values()) <= set(left.values())
            update(copy, new)
            assert_sound(copy, new, before)
        shutil.rmtree(copy)
    assert len(seen) > 10


@pytest.mark.parametrize("seed", range(25))
def test_any_history_of_work_and_updates(tmp_path, mine, seed):
    chance = random.Random(seed)
    for number in 2, 3, 4:
        material = release(tmp_path, number)
        for turn in range(5):
            names = sorted(name for name in contents(mine) if not name.startswith("set-aside"))
            path = mine / chance.choice(names)
            deed = chance.choice(["edit", "edit", "copy", "rename", "delete", "lab", "forget"])
            other = mine / chance.choice(["", path.parent]) / f"mine-{number}-{turn}.ipynb"
            if deed == "edit" or path.parent.name == "solutions":
                edit(path, f"work {number} {turn}")
            elif deed in ("copy", "rename"):
                shutil.copy(path, other) if deed == "copy" else path.rename(other)
            elif deed == "lab":
                fill(mine, material)
            else:
                (path if deed == "delete" else mine / RECORD).unlink(missing_ok=True)
        updated(mine, material)


def test_the_command_says_what_it_did(mine, new, monkeypatch, capsys):
    monkeypatch.setattr(commands, "material_root", lambda: new)
    monkeypatch.setattr(commands, "open_notebooks", set)
    monkeypatch.chdir(mine / "lessons")
    edit(mine / SHEET)
    assert main(["update"]) == 0
    said = capsys.readouterr().out.splitlines()
    assert said[0].endswith("mine. Files: 2 replaced, 3 added, 1 no longer needed.")
    assert said[2] == "  exercises/01-a.ipynb -> 01-a-new.ipynb"
    assert said[4].endswith(f"set-aside/{next((mine / 'set-aside').iterdir()).name}.")
    assert main(["update", str(mine)]) == 0
    assert capsys.readouterr().out == f"{mine.resolve()} is up to date.\n"

    assert main(["update", "mistyped"]) == 1
    assert "There is no course in" in capsys.readouterr().err
    assert not Path("mistyped").exists()
