"""Prints Markdown tables a row at a time, since a row can take a minute."""


class Table:
    def __init__(self, title: str, *columns: str, name_width: int = 24) -> None:
        self.widths = [name_width, *(max(len(column), 10) for column in columns[1:])]
        print(f"\n### {title}\n")
        self.row(*columns)
        self.row("-" * self.widths[0], *("-" * (width - 1) + ":" for width in self.widths[1:]))

    def row(self, name: object, *values: object) -> None:
        cells = [str(name).ljust(self.widths[0])]
        cells += [("-" if v is None else str(v)).rjust(w) for v, w in zip(values, self.widths[1:], strict=True)]
        print(f"| {' | '.join(cells)} |", flush=True)
