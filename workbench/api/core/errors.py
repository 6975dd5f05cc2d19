"""The errors that a public function raises for bad input."""

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.errors import BasisError

INPUT_ERRORS = (FormulaError, BasisError)
