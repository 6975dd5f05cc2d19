import doctest
from importlib import import_module

import pytest

from support import LAYERS, ROOT

WITH_EXAMPLES = [
    ".".join(("zinsfuss", *path.relative_to(ROOT).with_suffix("").parts))
    .replace(".workbench", "")
    .removesuffix(".__init__")
    for layer in ("workbench", *LAYERS)
    for path in sorted((ROOT / layer).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_docstrings_are_true(module):
    result = doctest.testmod(import_module(module))
    assert (result.failed, result.attempted > 0) == (0, True)
