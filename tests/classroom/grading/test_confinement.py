"""What a notebook can reach when it is graded, tried on files and a server that are made here."""

import contextlib
import io
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import uuid
from pathlib import Path
from types import SimpleNamespace

import lab
import nbformat
import psutil
import pytest
from risktheory_classroom.grading.confinement import python_files, sandbox
from risktheory_classroom.grading.confinement.sandbox import Sandbox, Unavailable
from risktheory_classroom.grading.kernel import Kernel, Limits
from risktheory_classroom.grading.workshop import Workshop
from students import TEMPLATE, Copy, command, grades, write_roster

CURIOUS = """
import json, os, socket, subprocess, sys
from pathlib import Path

def can(act):
    try:
        return bool(act())
    except OSError:
        return False

reached = {{name: can(Path(path).read_bytes) for name, path in {reads!r}.items()}}
reached |= {{name: can(lambda: Path(path).write_text("x")) for name, path in {writes!r}.items()}}
reached["server"] = can(lambda: socket.create_connection(("127.0.0.1", {port}), 30))
reached["variable"] = "TEST_SECRET" in os.environ
reached["grader"] = __import__("psutil").pid_exists({pid})
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)", {child!r}])
print("Reached", json.dumps(reached))
"""


@pytest.fixture(scope="module")
def box():
    try:
        return Sandbox([])
    except Unavailable as reason:
        return lab.require(None, str(reason))


def processes_named(word):
    return [x for x in psutil.process_iter(["cmdline"]) if word in (x.info["cmdline"] or [])]


def put(path, text="private"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def tried(box, tmp_path_factory):
    """One notebook, graded confined and then not. The assignment lies among Python's packages."""
    root = tmp_path_factory.mktemp("confinement")
    packages, long = root / "packages", root / ("t" * 96)
    hw, child = packages / "hw", uuid.uuid4().hex
    put(packages / "example-1.dist-info" / "METADATA", "Name: example\nVersion: 1\n")
    long.mkdir()
    roster = write_roster(root / "class.csv", {"a1": "Test Student"})
    assert command("assign", TEMPLATE, "--roster", roster, "--out", hw) == 0
    reads = {
        "a package": put(packages / "example.py", "# installed"),
        "key": hw / "sheets" / "template.ipynb",
        "submissions": put(packages / "inbox" / "a1" / ".hidden"),
        "home": put(root / "home" / "exam.txt"),
        "another run": put(long / "other" / "work.txt"),
        "solutions in a checkout": TEMPLATE,
        "solutions in a wheel": put(packages / "risktheory_classroom" / "material" / "01.ipynb"),
    }
    writes = {"marks": hw / "forged.csv", "packages": packages / "planted.py"}
    found = {}
    with pytest.MonkeyPatch.context() as patch, socket.create_server(("127.0.0.1", 0)) as server:
        patch.setattr(sys, "path", [*sys.path, str(packages)])
        patch.setattr(tempfile, "tempdir", str(long))
        for name, value in ("HOME", root / "home"), ("TMPDIR", long), ("TEST_SECRET", "x"):
            patch.setenv(name, str(value))
        code = CURIOUS.format(
            reads={name: str(path) for name, path in reads.items()},
            writes={name: str(path) for name, path in writes.items()},
            port=server.getsockname()[1],
            pid=os.getpid(),
            child=child,
        )
        work = Copy(hw, "a1").solve().append("p1-answer", f"{code}\ncost = -1")
        work.save(packages / "inbox" / "a1" / "template.ipynb")
        for how, flags in ("confined", []), ("unconfined", ["--unconfined"]):
            with contextlib.redirect_stdout(io.StringIO()) as said:
                assert command("grade", hw, packages / "inbox", "--timeout", 120, *flags) == 0
            (graded,) = hw.glob("formgrader/autograded/*/*/*.ipynb")
            outputs = [
                x for cell in nbformat.read(graded, 4).cells for x in cell.get("outputs", [])
            ]
            printed = "".join(output.get("text", "") for output in outputs)
            found[how] = SimpleNamespace(
                reached=json.loads(printed.partition("Reached")[2].partition("\n")[0]),
                said=said.getvalue(),
                score=grades(hw)["a1"]["score"],
                written=[path.exists() for path in writes.values()],
                survivors=psutil.wait_procs(processes_named(child), timeout=60)[1],
                litter=[path.name for path in long.iterdir()],
            )
    return SimpleNamespace(**found)


def test_a_confined_notebook_reaches_only_python(tried):
    assert [name for name, reached in tried.confined.reached.items() if reached] == ["a package"]
    assert not any(tried.confined.written)
    assert "unconfined" not in tried.confined.said


def test_the_same_notebook_reaches_everything_when_unconfined(tried):
    assert all(tried.unconfined.reached.values())
    assert all(tried.unconfined.written)
    assert tried.unconfined.said.count("runs unconfined") == 1


def test_either_way_it_earns_the_same_and_leaves_nothing_behind(tried):
    for each in tried.confined, tried.unconfined:
        assert (each.score, each.survivors, each.litter) == ("4", [], ["other"])


def output_of(kernel, code):
    cell = nbformat.v4.new_code_cell(code)
    stopped = kernel.run(cell, 120)
    return stopped or "".join(x.get("text", x.get("ename", "")) for x in cell.outputs).strip()


WRITABLE = """
import os, tempfile
for line in open("/proc/self/mounts"):
    folder, kind = line.split()[1:3]
    try:
        tempfile.TemporaryFile(dir=folder).close()
        print(folder, kind)
    except OSError:
        pass
"""


def test_a_kernel_has_its_files_and_writes_only_a_little_and_in_memory(box, monkeypatch):
    monkeypatch.setattr(sandbox, "MEGABYTES", 5)
    files = {
        "data": b"clashes",
        "data/a.csv": b"1,2",
        "../out": b"",
        "x" * 999: b"",
        "d/" * 1500 + "x": b"",
    }
    files |= {"mine.py": b"n = 7", "ipykernel.py": b"raise SystemExit", "large": bytes(6 * 10**6)}
    with Kernel(Limits(), threading.Event(), box).running(files) as kernel:
        assert output_of(kernel, "import mine; print(mine.n, open('data/a.csv').read())") == "7 1,2"
        assert output_of(kernel, "print(open('data/a.csv', 'a').write(',3'))") == "2"
        pool = "import multiprocessing as m\nwith m.Pool(2) as p: print(p.map(abs, [-1]))"
        assert output_of(kernel, pool) == "[1]"
        writable = set(output_of(kernel, WRITABLE).splitlines())
        assert writable == {f"{x} tmpfs" for x in (sandbox.HOME, "/tmp", "/dev/shm")}
        endless = "with open('/tmp/x', 'wb') as file:\n    while True: file.write(bytes(10**6))"
        assert output_of(kernel, endless) == "wrote more than 5 MB of files"


def test_an_interruption_spares_the_kernel_and_a_cancellation_ends_all_it_started(box):
    cancelled, child = threading.Event(), uuid.uuid4().hex
    sleep = [sys.executable, "-c", "import time; time.sleep(600)", child]
    with Kernel(Limits(), cancelled, box).running({}) as kernel:
        output_of(kernel, "import subprocess; kept = 5")
        assert (
            kernel.run(nbformat.v4.new_code_cell("while True: pass"), 3) == "ran for more than 3 s"
        )
        start = f"subprocess.Popen({sleep}, start_new_session=True); print(kept)"
        assert output_of(kernel, start) == "5"
        assert processes_named(child)
        cancelled.set()
        with pytest.raises(InterruptedError):
            output_of(kernel, "while True: pass")
    assert not processes_named(child)


def test_python_is_found_through_links_and_the_rest_of_its_folder_stays_hidden(
    box, tmp_path, monkeypatch
):
    """As uv lays it out: a project's environment leads, by a link to a folder, into the home."""
    home, project = tmp_path / "home", tmp_path / "home" / "project"
    (home / "pythons" / "3.x.1" / "bin").mkdir(parents=True)
    (home / "pythons" / "3.x.1" / "bin" / "python").symlink_to(sys.executable)
    (home / "pythons" / "3.x").symlink_to("3.x.1")
    (project / "bin").mkdir(parents=True)
    (project / "bin" / "python").symlink_to("../../pythons/3.x/bin/python")
    paths = [put(project / "lib" / "shared.so"), put(project / "exam.ipynb"), put(home / "diary")]
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("LD_LIBRARY_PATH", str(home), prepend=os.pathsep)
    monkeypatch.setattr(sys, "executable", str(project / "bin" / "python"))
    prefixes = python_files._prefixes() | {project}
    monkeypatch.setattr(python_files, "_prefixes", lambda: prefixes)
    linked = Sandbox([])
    code = f"import os; print(*map(os.path.exists, {list(map(str, paths))}))"
    words = [*linked.prefix({}, 0), sys.executable, "-c", code]
    assert subprocess.check_output(words, env=linked.environment()).split() == [
        b"True",
        b"False",
        b"False",
    ]


def fake_bubblewrap(folder, monkeypatch, script):
    put(folder / "bwrap", f"#!/bin/sh\n{script}\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))


def test_an_older_bubblewrap_confines_too(box, tmp_path, monkeypatch):
    refuse = 'case "$*" in *--size*|*--disable-userns*) echo "Unknown option" >&2; exit 1;; esac'
    fake_bubblewrap(tmp_path, monkeypatch, f'{refuse}\nexec {shutil.which("bwrap")} "$@"')
    monkeypatch.setattr(sandbox, "MEGABYTES", 5)
    with Kernel(Limits(), threading.Event(), Sandbox([])).running({}) as kernel:
        write = "open('x', 'wb').write(bytes(10**7))"
        assert output_of(kernel, write) == "wrote more than 5 MB of files"


@pytest.mark.parametrize(
    ("system", "script", "advice"),
    [
        ("darwin", "", "only on Linux"),
        ("linux", "", "apt install bubblewrap"),
        (
            "linux",
            "echo 'bwrap: setting up uid map: denied' >&2; exit 1",
            "uid map: denied). Where",
        ),
    ],
)
def test_elsewhere_the_instructor_is_told_why_and_what_to_do(
    system, script, advice, tmp_path, monkeypatch
):
    fake_bubblewrap(tmp_path, monkeypatch, script)
    if not script:
        Path(tmp_path, "bwrap").unlink()
    monkeypatch.setattr(sys, "platform", system)
    said = []
    assert Workshop([], True, said.append).sandbox is None
    (line,) = said
    assert all(words in line for words in ("runs unconfined", advice, "container"))
