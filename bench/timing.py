"""The outcome of timing a query."""

from dataclasses import dataclass

from test.harness import Row


@dataclass(frozen=True)
class Timing:
    seconds: float
    rows: list[Row] | None  # None if it was stopped after `seconds`

    def __str__(self) -> str:
        text = f"{self.seconds * 1000:.1f} ms" if self.seconds < 0.1 else f"{self.seconds * 1000:,.0f} ms"
        return text if self.rows is not None else f"> {text}"


def ratio(time: Timing | None, base: Timing | None) -> str:
    if not time or not base or (time.rows is None and base.rows is None):
        return "-"
    bound = "> " if time.rows is None else "< " if base.rows is None else ""
    return f"{bound}{time.seconds / base.seconds:.2f}"


def fastest(*times: Timing | None) -> Timing | None:
    return min((time for time in times if time), key=lambda time: time.seconds, default=None)
