"""What the names in a text mean."""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping

from sympy import Expr

from zinsfuss.formulas.catalogue import catalogue, usual_vocabulary, vocabulary
from zinsfuss.formulas.core.caching import cached_property


def with_own(own: dict[str, Expr], text: str) -> Mapping[str, Expr]:
    return ChainMap(own, _Vocabulary(text))  # type: ignore[arg-type]


class _Vocabulary(Mapping[str, Expr]):
    """The catalogue, which is loaded whole only for a name that the usual topics lack.

    A formula's own parameters are known in a text that names the formula. Elsewhere, a name such
    as px is more likely a slip.
    """

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _whole(self) -> dict[str, Expr]:
        named = (catalogue()[word] for word in set(re.findall(r"\w+", self._text)) & {*catalogue()})
        return {each.name: each for formula in named for each in formula.parameters} | vocabulary()

    def __getitem__(self, name: str) -> Expr:
        return (usual_vocabulary() if name in usual_vocabulary() else self._whole)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole)

    def __len__(self) -> int:
        return len(self._whole)
