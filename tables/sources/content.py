"""What an XTbML file holds, by its content type and its name."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from zinsfuss.tables.layout.vocabulary import DEATH_RATES, IMPROVEMENTS

_MORTALITY = r"mortality|life table|cso|group life"
# The first pattern that fits "content type: name" gives the role.
_ROLES = (
    (r"^projection scale", IMPROVEMENTS),
    (r"factors?\b", "factors"),
    (r"remarriage", "remarriage rates"),
    (rf"^[^:]*({_MORTALITY}|adb)|^:", DEATH_RATES),
    (r"^termination voluntary", "sx"),
    (r"^claim incidence.*(disab|cida|idec|waiver|invalid)", "ix"),
)


@dataclass(frozen=True)
class Content:
    name: str
    type: str
    description: str

    @property
    def role(self) -> str:
        text = f"{self.type}: {self.name}".lower()
        return next((role for pattern, role in _ROLES if re.search(pattern, text)), self.kind)

    @property
    def kind(self) -> str:
        return f"values of the kind {self.type!r}"

    @property
    def is_mortality(self) -> bool:
        """Deaths from all causes, and nothing else."""
        return self.role == DEATH_RATES and not self.notes

    @property
    def notes(self) -> tuple[str, ...]:
        if self.role == DEATH_RATES and self.type.startswith("ADB"):
            return (f"{self.name} counts accidental deaths only",)
        if self.role == DEATH_RATES and "death plus" in self.name.lower():
            return (f"{self.name} counts disability claims as deaths",)
        return ()

    @property
    def holds_below(self) -> bool:
        """The SOA prints the first row of its MP scales as "≤ 20"."""
        return self.name.startswith("Scale MP-")

    @property
    def form_doubt(self) -> str | None:
        is_trend = re.search(r"lamb?da|trend", self.name, re.IGNORECASE)
        return "its values are trends in an exponent" if is_trend else None


def content_of(classification: Element | None) -> Content:
    def text(tag: str) -> str:
        found = None if classification is None else classification.findtext(tag)
        return " ".join((found or "").split())

    return Content(text("TableName")[:400], text("ContentType")[:80], text("TableDescription"))
