"""The outcome of timing a query."""

from dataclasses import dataclass

from test.harness import Row

# The library does harm where a query takes longer than this many times stock's time, plus the slack.
HARM_FACTOR = 1.5
SLACK_SECONDS = 0.002


@dataclass(frozen=True)
class Timing:
    seconds: float
    rows: list[Row] | None  # None if it was stopped after `seconds`

    def __str__(self) -> str:
        decimals = 2 if self.seconds < 0.001 else 1 if self.seconds < 0.1 else 0
        text = f"{self.seconds * 1000:,.{decimals}f} ms"
        return text if self.rows is not None else f"> {text}"


def ratio(time: Timing | None, base: Timing | None) -> str:
    if not time or not base or (time.rows is None and base.rows is None):
        return "-"
    bound = "> " if time.rows is None else "< " if base.rows is None else ""
    return f"{bound}{time.seconds / base.seconds:.2f}"


def fastest(*times: Timing | None) -> Timing | None:
    return min((time for time in times if time), key=lambda time: time.seconds, default=None)


def best_of(*runs: Timing) -> Timing:
    """Among runs of one query, any that finished is better than one that was stopped."""
    return min(runs, key=lambda run: (run.rows is None, run.seconds))


def within(time: Timing, base: Timing, factor: float = HARM_FACTOR) -> bool:
    """Whether a run is known to take at most `factor` times as long as another, plus the slack."""
    return time.rows is not None and time.seconds <= factor * base.seconds + SLACK_SECONDS
