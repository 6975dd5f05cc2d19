"""Write the catalogue page from the code: python docs/catalogue.py"""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from zinsfuss.api.formulas.browsing import topic_summary
from zinsfuss.formulas.catalogue import topics


def lines() -> Iterator[str]:
    yield "# Catalogue\n"
    yield "`python docs/catalogue.py` writes this page. `zinsfuss show ID` gives a formula in full,"
    yield "and `zinsfuss list --theorems` names the theorems."
    for topic, formulas in groupby(topics(), key=topics().get):
        yield f"\n## {topic}\n\n{topic_summary(str(topic))}\n"
        yield "| Id | Takes | Meaning |\n|---|---|---|"
        for formula in formulas:
            meaning = formula.meaning.replace("|", r"\|").replace("*", r"\*")
            yield f"| `{formula.id}` | {', '.join(map(str, formula.parameters))} | {meaning} |"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text("\n".join(lines()) + "\n", encoding="utf-8")
