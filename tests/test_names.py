"""A name means one thing."""

import ast
from collections import defaultdict

from support import LAYERS, ROOT


def test_no_class_name_stands_twice():
    """A leading underscore makes no difference. Commands may each have their own options."""
    homes = defaultdict(list)
    for path in (path for layer in ("workbench", *LAYERS) for path in (ROOT / layer).rglob("*.py")):
        if not path.is_relative_to(ROOT / "workbench" / "cli"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ClassDef):
                    homes[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
