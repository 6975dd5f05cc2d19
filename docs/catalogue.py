"""Write the catalogue page from the code: python docs/catalogue.py"""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from zinsfuss.api.formulas.browsing import topic_summary
from zinsfuss.formulas.catalogue import topics


def lines() -> Iterator[str]:
    yield "# Catalogue\n"
    yield "Look here for the id of a built-in formula, for a command or a claim. *Takes* lists"
    yield "its arguments in order, and [Notation](notation.md) explains their letters."
    yield "`zinsfuss show ID` gives a formula in full, and `zinsfuss list --theorems` names what"
    yield "is proved about them. `python docs/catalogue.py` writes this page from the source."
    for topic, formulas in groupby(topics(), key=topics().get):
        yield f"\n## {topic}\n\n{topic_summary(str(topic))}\n"
        yield "| Id | Takes | Meaning |\n|---|---|---|"
        for formula in formulas:
            meaning = formula.meaning.replace("|", r"\|").replace("*", r"\*")
            yield f"| `{formula.id}` | {', '.join(map(str, formula.parameters))} | {meaning} |"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text("\n".join(lines()) + "\n", encoding="utf-8")
