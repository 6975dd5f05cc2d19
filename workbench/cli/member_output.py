"""The values of a member file, with ids that stay text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from zinsfuss.cli.fund_options import OutputOptions
from zinsfuss.cli.output import Format, Row, note, print_json, print_rows
from zinsfuss.cli.spreadsheets import as_text

if TYPE_CHECKING:
    from zinsfuss.numeric.funding.portfolio import Portfolio


def print_portfolio(portfolio: "Portfolio", target: OutputOptions, only_totals: bool) -> None:
    form, totals, rates = target.form, portfolio.totals(), portfolio.collective_rates()
    members = [] if only_totals else _member_rows(portfolio, form)
    with target.opened() as file:
        if form == Format.JSON:
            listed = {} if only_totals else {"members": members}
            print_json({**listed, "totals": totals, "collective_premiums": rates}, file)
        elif form == Format.CSV:
            print_rows(members or totals, form, file=file)
        else:
            tables: list[Sequence[Row]] = [members, totals, rates]
            for place, rows in enumerate(filter(None, tables)):
                file.write("\n" * bool(place))
                print_rows(rows, form, file=file)
    if target.output is not None:
        print_rows(totals, Format.TABLE)
    elif form == Format.CSV and members:
        total = {name: value for name, value in totals[-1].items() if name != "status"}
        note(", ".join(f"{name} {value}" for name, value in total.items()), "total")


def _member_rows(portfolio: "Portfolio", form: Format) -> list[Row]:
    from zinsfuss.numeric.funding.portfolio import plain_count
    from zinsfuss.tables.members import Status

    members, words = portfolio.members, [status.name.lower() for status in Status]
    has_counts = (members.count != 1).any()
    columns = {
        "id": map(as_text, members.ids) if form == Format.CSV else members.ids,
        "status": map(words.__getitem__, members.status.tolist()),
        "age": members.age.tolist(),
        **({"count": map(plain_count, members.count.tolist())} if has_counts else {}),
        "benefits": portfolio.benefits.tolist(),
        "reserve": portfolio.reserve.tolist(),
        "premium": portfolio.premium.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
