"""What docs/checker.md says of the theorems that are not replayed."""

import re

from support import ROOT

_PAGE = (ROOT / "docs" / "checker.md").read_text("utf-8")
SECTION = _PAGE.split("## Theorems that are not replayed")[1].split("\n## ")[0]
NOT_REPLAYED = {
    name
    for cell in re.findall(r"^\| (`.*?) \|", SECTION, re.MULTILINE)
    for name in re.findall(r"`(\w+)`", cell)
}
