"""The works and the axioms that formulas cite."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Work:
    """A paper or a course."""

    authors: str
    title: str

    def __str__(self) -> str:
        return f"{self.authors}, {self.title}"

    def section(self, number: str) -> str:
        return f"{self}, section {number}"

    def equation(self, number: str) -> str:
        return f"{self}, equation {number}"


NEUBURGER_MEINDL = Work("Neuburger and Meindl", "course on Pensionsversicherungsmathematik")
LAH = Work("Lah", "Das Zinsfussproblem der Anwartschaften")
SAXER = Work("Saxer", "Über die Variation der Invaliditätswahrscheinlichkeiten (1953)")
THALMANN = Work(
    "Thalmann",
    "Veränderungen im Deckungskapital und in der Prämie einer Pensionskasse bei Verschiebungen "
    "des Rücktrittsalters (1935)",
)
DEPREZ = Work("Deprez", "Die Risikorenten im BVG (1985)")
ALPS = Work("Alps", "study note FM-24-17 of the Society of Actuaries")
ORFANOS = Work("Orfanos", "Risks 10 (2022)")
STANDARD = "standard life contingencies"

UNIFORM_EXITS = "Exits are uniform within a year."
SIMPLE_INTEREST = "Interest within a year is simple."
COMPOUND_INTEREST = "Interest within a year is compound."
DUE_DATES = "An instalment is paid if the claim stands on its due date."
MID_YEAR = "The chance of a second transition in one year is taken from mid-year."
ONE_INSTANT = "Transitions in one year share one instant; only the final state draws instalments."
INDEPENDENT_LIVES = "The two lives are independent."
