"""The whole book from its entries."""

from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from hashlib import sha256
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from zinsfuss.api.formulas.book.entries import Entry
from zinsfuss.api.formulas.browsing import topic_summary
from zinsfuss.api.formulas.typesetting import STYLE
from zinsfuss.api.interest.ranges import profile_of
from zinsfuss.api.interest.studies import StudiedMember, Study
from zinsfuss.formulas.catalogue import find
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.study import USUAL_INPUTS, USUAL_METHODS
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.errors import BasisError
from zinsfuss.verify.checks import checks, omissions
from zinsfuss.verify.papers.printed import printed_figures
from zinsfuss.verify.results import Setting

TEMPLATES = Path(__file__).parent / "templates"
_RATES = [Fraction(quarter, 400) for quarter in range(4, 29)]


def study_on(setting: Setting) -> dict[str, Any] | None:
    """Of the first quantity that the basis can give, at four ages."""
    for name in ("a_ai", "a_g", "a_r", "a_i", "a_w"):
        try:
            chosen = {"retirement_age": setting.retirement_age, "birth_year": setting.birth_year}
            valuation = prepare(find(name), setting.basis, **chosen)  # type: ignore[arg-type]
            ages = valuation.ages_to_try[:-3][:70]
            ages = ages[:: max(1, -(-len(ages) // 4))]
            curves = (profile_of(valuation, age, None, (_RATES[0], _RATES[-1])) for age in ages)
            members = (StudiedMember.of(each) for each in curves if each.is_relative)
            study = Study.of(members, _RATES, USUAL_METHODS, USUAL_INPUTS)
        except (BasisError, FormulaError):
            continue
        if study.summary:
            picture = BytesIO()
            study.figure().savefig(picture, format="png", dpi=110)
            encoded = b64encode(picture.getvalue()).decode()
            return {
                "name": name,
                "ages": list(ages),
                "picture": encoded,
                "rows": study.summary.rows(),
            }
    return None


def page(entries: Sequence[Entry], setting: Setting, study: dict[str, Any] | None) -> str:
    by_topic, tables = defaultdict(list), defaultdict(list)
    for entry in entries:
        by_topic[entry.topic].append(entry)
    ids = {entry.id for entry in entries}
    for figure in printed_figures() if omissions([*by_topic]) else ():
        if figure["table"] in ids:
            tables[figure["table"]].append(figure)
    script = (TEMPLATES / "book.js").read_text(encoding="utf-8")
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("book.html").render(
        version=version("zinsfuss"),
        setting=setting,
        topics={topic: (topic_summary(topic), own) for topic, own in by_topic.items()},
        ids=ids,
        counts=Counter(entry.result.verdict.value for entry in entries if entry.result.passed),
        failed=[entry for entry in entries if not entry.result.passed],
        faults=[entry for entry in entries if checks()[entry.id].is_about_fault],
        tables=tables,
        omissions=omissions([*by_topic]),
        study=study,
        formula_style=STYLE,
        font=b64encode((TEMPLATES / "math.woff2").read_bytes()).decode(),
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )
