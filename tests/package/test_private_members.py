"""A folder reaches another's underscore names only through `_laws/inner_interface.py`.

The source is read by name, without types. `lint-imports` holds the direction of imports.
"""

import ast
from pathlib import Path

import pytest
import risktheory as rt
from risktheory._laws import inner_interface

HELPERS = Path(__file__).parents[2] / "helpers"
NOT_OURS = {"_asdict", "_replace", "_getframe", "_histogram", "_repr_html_", "_repr_mimebundle_"}
# Members of a folder's own classes that happen to share a name with a private member of a law.
NAMESAKES = {("_totals", "part._terms"), ("_totals", "total._terms")}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name != "_"


def folders():
    """The parsed files of each subject. The classroom counts as one."""
    found = {}
    for path in sorted(HELPERS.rglob("*.py")):
        package, first, *_ = path.relative_to(HELPERS).parts
        tree = ast.parse(path.read_text(encoding="utf-8"))
        found.setdefault(first if package == "risktheory" else package, []).append(tree)
    return found


def nodes(trees, kind):
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, kind)]


def members(trees):
    """The private names that the classes in these files define."""
    names = {x.attr for x in nodes(trees, ast.Attribute) if isinstance(x.ctx, ast.Store)}
    for statement in (each for cls in nodes(trees, ast.ClassDef) for each in cls.body):
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
            names.add(statement.name)
        else:
            names |= {x.id for x in nodes([statement], ast.Name) if isinstance(x.ctx, ast.Store)}
    return set(filter(is_private, names))


FOLDERS = folders()
INTERFACE = members([ast.parse(Path(inner_interface.__file__).read_text(encoding="utf-8"))])
HIDDEN = members(FOLDERS["_laws"]) - INTERFACE


def trespasses(folder, trees):
    own, found = members(trees), set()
    for node in nodes(trees, ast.Attribute):
        if not is_private(node.attr) or node.attr in INTERFACE | NOT_OURS:
            continue
        text, on_self = ast.unparse(node), ast.unparse(node.value) in ("self", "super()")
        a_laws = node.attr in HIDDEN and folder != "_laws" and not on_self
        if node.attr not in own or (a_laws and (folder, text) not in NAMESAKES):
            found.add(text)
    for node in nodes(trees, ast.ImportFrom):
        package, first, *_ = f"{node.module}.".split(".")
        if package.startswith("risktheory") and folder not in (package, first):
            found |= {alias.name for alias in node.names if is_private(alias.name)}
    return found


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_folder_reaches_the_private_members_of_another(folder):
    assert not trespasses(folder, FOLDERS[folder])


@pytest.mark.parametrize(
    ("code", "found"),
    [
        ("claims._sf(x)", set()),
        ("claims._mean_excess(2)", {"claims._mean_excess"}),
        ("self._rate = claims._rate", {"claims._rate"}),
        ("from risktheory._laws.risk import _quietly", {"_quietly"}),
    ],
)
def test_a_trespass_is_seen(code, found):
    assert trespasses("_ruin", [ast.parse(code)]) == found


def descendants(cls):
    return {cls}.union(*map(descendants, cls.__subclasses__()))


def test_laws_of_other_folders_override_only_the_inner_interface():
    for cls in descendants(rt.Risk):
        if cls.__module__.startswith("risktheory.") and "._laws." not in cls.__module__:
            bases = [base for base in cls.__mro__ if "._laws." in base.__module__]
            inherited = {name for base in bases for name in vars(base)}
            assert not vars(cls).keys() & inherited & HIDDEN, cls


def test_each_method_of_the_inner_interface_says_what_it_means():
    for name, cls in vars(inner_interface).items():
        if name.startswith("Inner"):
            assert all(getattr(cls, method).__doc__ for method in cls.__abstractmethods__), cls


def test_only_public_modules_stand_loose():
    loose = {path.stem for path in (HELPERS / "risktheory").glob("*.py")}
    assert loose - {"__init__", "__main__"} <= set(rt.__all__)
