"""The texts that stand in quotes in a sheet's code, found without running it."""

import ast
from collections.abc import Iterator

from risktheory_classroom.sheets.statements import without_magics


def _texts(node: ast.AST) -> Iterator[str]:
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        yield "".join(str(x.value) if isinstance(x, ast.Constant) else "<<_>>" for x in children)
        children = [x for x in children if not isinstance(x, ast.Constant)]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in children:
        yield from _texts(child)


def quoted_texts(code: str) -> list[str]:
    """What an f-string computes is written <<_>>, like the blanks of a statement.

    >>> quoted_texts('say("one", f"{n:.0f} more")')
    ['one', '<<_>> more', '.0f']
    """
    try:
        return list(_texts(ast.parse(without_magics(code))))
    except SyntaxError:
        return []
