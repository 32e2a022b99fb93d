"""The choices that a report offers, in Python and at the command line alike. It imports nothing."""

READING = ["column", "where", "date_column", "date_order", "decimal", "sep", "encoding", "sheet"]
READING += ["skip_negative", "start", "end"]
_UNITS = ["percent", "fraction", "log-percent", "log", "money"]
CHOICES = {
    "example": ["sp500", "bank_of_america", "wti", "nasdaq"],
    "kind": ["prices", "returns", "pnl", "yields"],
    "unit": _UNITS,
    "held_as": ["amounts", "quantities"],
    "var_unit": _UNITS,
    "var_sign": ["loss", "return"],
    "var_dated": ["due", "made"],
}
PAPERS = ["qr", "cqr"]
OWN = "yours"  # the method, when the forecasts are the user's own
ONE_LEVEL = (
    "Give the VaR's one level: levels=0.01 (1%) for the 99% VaR of a long position or of a profit "
    "and loss. For a short position, add position=-1."
)


def wrong_level(levels: list[float], has_side: bool) -> bool:
    """A bank's 99% VaR is our level 1%. Judged in the other tail, it could pass when it is bad."""
    return len(levels) > 1 or (levels[0] > 0.5 and not has_side)
