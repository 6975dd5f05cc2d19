"""Checking a certificate, without the prover."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from pathlib import Path

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import File
from zinsfuss.api.core.results import Result
from zinsfuss.derivations.checker import replaying
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.stating import Stated
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.sheet import read_text


@dataclass(frozen=True)
class _Replayed:
    stated: Stated
    usual: list[str]
    """The names that are defined as in the catalogue."""
    differing: dict[str, str]
    """For each that is not, the catalogue's definition."""

    @property
    def own(self) -> list[str]:
        return [text for name, text in self.stated.definitions.items() if name not in self.usual]

    def lines(self) -> Iterator[str]:
        stated = self.stated
        kinds = (("whole", stated.whole), ("real", stated.real))
        ranges = "".join(f", all {kind} {', '.join(names)}" for kind, names in kinds if names)
        yield f"replayed: {stated.claim}"
        yield f"  For all tables{ranges}, wherever its terms are defined."
        printed = " ".join([stated.claim, *stated.conditions, *stated.definitions.values()])
        if "diff(" in printed or "Partial(" in printed:
            yield "  A derivative is defined only where what stands under its roots is above 0."
        yield from (f"  Given {condition}" for condition in stated.conditions)
        if self.usual:
            yield f"  As in the catalogue: {', '.join(self.usual)}."
        for name, text in stated.definitions.items():
            if name in self.differing:
                yield f"  DIFFERS from the catalogue: {text}"
                yield f"    The catalogue has {self.differing[name]}"
            elif name not in self.usual:
                yield f"  Defined here: {text}"


@dataclass(frozen=True, repr=False)
class Replay(Result):
    """The claims of a certificate, all of which the checker has accepted.

    >>> from zinsfuss import prove
    >>> checked = replay(prove("d = 1 - v").certificate())
    >>> checked.differences, checked.rows()[0]["conditions"]
    ([], 'i > -1')
    """

    _claims: tuple[_Replayed, ...]

    @property
    def differences(self) -> list[str]:
        """The names that the certificate defines otherwise than the catalogue does."""
        return list(dict.fromkeys(name for each in self._claims for name in each.differing))

    def text(self) -> str:
        """Each claim as it was checked, with its conditions and definitions."""
        return "\n".join(line for each in self._claims for line in each.lines())

    def rows(self) -> list[dict[str, str | bool]]:
        """One for each claim. `definitions` has those that are not the catalogue's."""
        return [
            {
                "claim": each.stated.claim,
                "verdict": "proved",
                "replayed": True,
                "conditions": "; ".join(each.stated.conditions),
                "differs": ", ".join(each.differing),
                "definitions": "; ".join(each.own),
                "detail": "\n".join(line[2:] for line in [*each.lines()][1:]),
            }
            for each in self._claims
        ]

    def __repr__(self) -> str:
        return self.text()


@public()
def replay(certificate: File, *, seconds: float = 4, timeout: float | None = None) -> Replay:
    """Check a certificate that `prove` wrote.

    Raises FormulaError, with the reason, unless every proof in it holds. Read what it says was
    checked: a certificate proves the statement in it, for the definitions in it.

    Args:
        certificate: The path of its file, or its text.
        seconds: The limit on processor time.
        timeout: The command's name for `seconds`.

    >>> from zinsfuss import prove
    >>> replay(prove("d = 1 - v").certificate())
    replayed: d(i) = 1 - v(i)
      For all tables, all real i, wherever its terms are defined.
      Given i > -1
      As in the catalogue: v, d.
    """
    seconds = time_limit(seconds, timeout)
    is_text = isinstance(certificate, str) and certificate.lstrip().startswith("{")
    name = "the certificate" if is_text else str(certificate)
    try:
        text = str(certificate) if is_text else read_text(Path(certificate), replaying.MOST_BYTES)
        return _with_comparison(replaying.replay(text, seconds), seconds)
    except Rejected as error:
        advice = "; --timeout raises it" * str(error).endswith("time limit")
        raise FormulaError(f"{name} is refused: {error}{advice}") from None
    except BasisError as error:
        raise FormulaError(str(error)) from None


def time_limit(seconds: float, timeout: float | None) -> float:
    """From the two names that it has."""
    limit = seconds if timeout is None else timeout
    if not isinstance(limit, Real) or not limit > 0:
        raise FormulaError(f"the time limit must be above 0 seconds, not {limit!r}")
    return float(limit)


def _with_comparison(claims: list[replaying.Checked], seconds: float) -> Replay:
    # SymPy is loaded only now, so that a refusal is quick.
    from zinsfuss.derivations.comparing import with_the_catalogue

    replayed = []
    for checked, found in zip(claims, with_the_catalogue(claims, seconds), strict=True):
        usual = [name for name, (is_same, _) in found.items() if is_same]
        differing = {name: ours for name, (is_same, ours) in found.items() if not is_same}
        replayed.append(_Replayed(checked.stated, usual, differing))
    result = Replay(tuple(replayed))
    if result.differences:
        note(f"the certificate differs from the catalogue in {', '.join(result.differences)}")
    return result
