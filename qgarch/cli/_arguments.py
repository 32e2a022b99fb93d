"""The command's options."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from glob import glob
from os.path import exists
from typing import Any, NoReturn

import qgarch

from .._support.choices import CHOICES, OWN, PAPERS, READING, wrong_level
from ..methods import METHODS, RECOMMENDED

OUTPUTS = ["csv", "json", "figure", "daily", "html", "contributions"]
_MODEL = dict.fromkeys(["method", "window", "refit_every"], list(METHODS))  # who takes each option
_MODEL |= dict.fromkeys(["order", "leverage", "half_life"], PAPERS) | {"h": ["cqr"]}
_OWN_VAR = ["var_column", "es_column", "var_unit", "var_sign", "var_dated", "summed", "horizon"]
_COMMANDS = {
    "report": ("state the risk by the recommended method, and whether its backtest holds", ""),
    "fit": ("estimate the model's coefficients", "returns in the fit (default: all)"),
    "forecast": (
        "state the next day's value at risk and expected shortfall",
        "the latest returns to use (default: 1000; band: 5000; pooled: all)",
    ),
    "backtest": (
        "judge a method's past forecasts, or your own",
        "returns before the first forecast (default: 1000, at most 2/3 of all). Later forecasts "
        "use as many, but those of pooled use all earlier ones, and those of band up to 5000",
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qgarch: error: {message}\nSee '{self.prog} --help'.\n")


class _Once(argparse.Action):
    """Store a value, and refuse another, which would silently replace it."""

    def __call__(self, parser: Any, args: Any, value: Any, flag: str | None = None) -> None:
        if vars(args).setdefault("_seen", {}).setdefault(self.dest, value) != value:
            parser.error(f"{flag} is given twice. Give it once")
        setattr(args, self.dest, value)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="qgarch",
        description="Value at risk from a file of prices or returns, by quantile GARCH.",
        epilog="Try it: qgarch report --example nasdaq",
    )
    parser.add_argument("--version", action="version", version=f"qgarch {qgarch.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (purpose, window) in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        _add_position(command, name)
        _add_model(command, name, window)
        _add_files(command, name)
    absent = dict.fromkeys([*_MODEL, *_OWN_VAR, *OUTPUTS, "jobs"])  # options that a command lacks
    args = parser.parse_args(argv, argparse.Namespace(**absent))
    fail = (command := commands.choices[args.command]).error
    # The shells of Windows leave a * to the program.
    args.files = [
        f for name in args.files for f in [name] * exists(name) or sorted(glob(name)) or [name]
    ]
    if bool(args.files) == bool(args.example):
        fail("give either a FILE or --example sp500")
    if args.example and any(
        getattr(args, name) is not None for name in [*READING[:8], "var_column"]
    ):
        fail("the options for reading a file do not apply to --example")
    if pairs := args.where:  # a heading given twice accepts either value
        values = {key: [value for other, value in pairs if other == key] for key, _ in pairs}
        args.where = {key: each if len(each) > 1 else each[0] for key, each in values.items()}
    for name in "position", "quantity", "duration":
        sizes = dict(pairs := getattr(args, name) or [])
        if len(sizes) < len(pairs) or ("" in sizes and len(sizes) > 1):
            fail(f"--{name} is given twice. Give one number, or NAME=NUMBER for each holding")
        setattr(args, name, sizes.get("", sizes or None))
    method = OWN if args.var_column else args.method
    for name, methods in _MODEL.items():
        if getattr(args, name) != command.get_default(name) and method not in methods:
            whom = (
                "the file's own VaR" if method == OWN else f"{method}, only to {', '.join(methods)}"
            )
            fail(f"--{name.replace('_', '-')} does not apply to {whom}")
    for name in _OWN_VAR if args.command == "backtest" and method != OWN else ():
        if getattr(args, name) is not None:
            fail(f"--{name.replace('_', '-')} describes your own VaR, and needs --var-column too")
    args.levels = [level for group in args.levels for level in group]
    if method == OWN and wrong_level(args.levels, bool(args.position or args.quantity)):
        fail(
            "give the column's one level: --levels 0.01 (1%) for the 99% VaR of a long position "
            "or of a profit and loss. For a short position, add --position -1"
        )
    return args


def _group(command: argparse.ArgumentParser, title: str) -> Callable[..., object]:
    return partial(command.add_argument_group(title).add_argument, action=_Once)


def _add_position(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument(
        "files", nargs="*", metavar="FILE", help="text, Excel, Stata or Parquet; - for a pipe"
    )
    add = _group(command, "what you hold")
    add("--example", choices=CHOICES["example"], help="use a bundled series instead of a file")
    each = partial(add, type=_size, action="append")
    each("--position", metavar="[NAME=]AMOUNT", help="the money held; negative if short")
    each("--quantity", metavar="[NAME=]NUMBER", help="or the units held. Repeat for a portfolio")
    add("--holdings", metavar="FILE", help="or a list of them, such as a broker's")
    add("--held-as", choices=CHOICES["held_as"], help="which of the two to take from that list")

    add = _group(command, "what the data are, if not as the answer's first sentence says")
    add("--kind", choices=CHOICES["kind"], help="pnl is your own profit and loss")
    add("--unit", choices=CHOICES["unit"], help="of returns or yields")
    add("--duration", type=_size, action="append", metavar="[NAME=]YEARS", help="of a bond")
    if name == "backtest":
        add = _group(command, "your own VaR")
        add("--var-column", metavar="NAME", help="judge this column of VaRs")
        add("--es-column", metavar="NAME", help="and this one of ES, at the same level")
        add("--var-unit", choices=CHOICES["var_unit"], help="of both")
        add(
            "--var-sign", choices=CHOICES["var_sign"], help="a loss is positive; a return, negative"
        )
        add("--var-dated", choices=CHOICES["var_dated"], help="in the row that it forecasts or "
            "the evening before (default: due)")  # fmt: skip
        add("--horizon", type=_count, metavar="DAYS", help="the days that it covers (default: 1)")
        add("--summed", action=argparse.BooleanOptionalAction, help="each return covers them too")


def _add_model(command: argparse.ArgumentParser, name: str, window: str) -> None:
    add = _group(command, "forecast")
    add("--levels", type=_levels, nargs="+", default=[[0.01, 0.025, 0.05]], metavar="LEVEL",
        help="0.01 or 1%% is a long position's 99%% VaR (default: 0.01 0.025 0.05)")  # fmt: skip
    able = {
        "report": [each for each in METHODS if METHODS[each].horizon],
        "fit": [each for each in METHODS if f"fit_{each}" in dir(qgarch)],
    }
    usual = RECOMMENDED if name == "report" else "cqr"
    add("--method", choices=able.get(name, list(METHODS)), default=usual, help=f"default: {usual}")
    add("--no-range", action="store_true", help="do not use the highs and lows")
    if name == "report":
        add("--horizon", type=_count, metavar="DAYS", help="the longer period (default: 10)")
        add("--no-compare", action="store_true", help="leave out the rival, which is slow")
    else:
        add("--window", type=_count, metavar="DAYS", help=window)
        add("--order", type=_order, default=(1, 1), metavar="P,Q", help="betas, alphas (1,1)")
        add("--leverage", action="store_true", help="let falls and rises have different effects")
        add("--half-life", type=_count, metavar="DAYS", help="halve a day's weight at this age")
        add("--h", type=float, default=0.1, help="width of cqr's range of levels (default: 0.1)")
    if name in ("backtest", "report"):
        every = 1 if name == "backtest" else 20
        add("--refit-every", type=_count, default=every, metavar="DAYS", help=f"default: {every}")
        add("--jobs", type=int, default=1, metavar="N", help="workers; -1 for all (default: 1)")


def _add_files(command: argparse.ArgumentParser, name: str) -> None:
    add = _group(command, "reading, if the file leaves a doubt")
    add("--start", type=_date, metavar="DATE", help="first return to use, as YYYY-MM-DD")
    add("--end", type=_date, metavar="DATE", help="last return to use")
    add("--column", metavar="NAME", help="heading of the series, or its letter if it has none")
    add("--where", type=_pair, action="append", metavar="NAME=VALUE",
        help="the rows of one security, such as TICKER=AAPL; may be repeated")  # fmt: skip
    add("--skip-negative", action="store_true", help="leave out days with a negative price")
    add("--keep-faults", action="store_true",
        help="keep frozen rows, returns across holes and unadjusted prices")  # fmt: skip
    add("--date-column", metavar="NAME", help="heading of the dates")
    add("--no-dates", dest="date_column", action="store_const", const=False,
        help="ignore dates, and take the rows as oldest first")  # fmt: skip
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="order of day, month and year")
    add("--decimal", choices=[".", ","], metavar="MARK", help="decimal mark: . or ,")
    add("--sep", type=lambda text: text.replace(r"\t", "\t"), help="character between columns")
    add("--encoding", metavar="NAME", help="such as cp1252")
    add("--sheet", metavar="NAME", help="sheet of a workbook")

    add = _group(command, "saving")
    add("--csv", metavar="PATH", help="the table of results")
    add("--json", metavar="PATH", help="the results, settings, notes and warnings")
    add("--figure", metavar="PATH", help="a figure, as .png, .pdf or .svg")
    if name == "report":
        add("--html", metavar="PATH", help="one self-contained page, with figures")
        add("--contributions", metavar="PATH", help="a portfolio's risk by holding, as CSV")
    if name == "backtest":
        add("--daily", metavar="PATH", help="each day's return and forecasts, as CSV")


def _checked(convert: Callable[[str], Any], sound: Callable, what: str) -> Callable[[str], Any]:
    """An option's type, whose error says `what` it takes."""

    def parse_value(text: str) -> Any:
        with suppress(ValueError):
            if sound(value := convert(text)):
                return value
        raise argparse.ArgumentTypeError(f"{text!r} is not {what}")

    return parse_value


_levels = _checked(
    lambda text: [float(t.rstrip("%")) / (100 if "%" in t else 1) for t in text.split(",")],
    lambda levels: all(0 < level < 1 and level != 0.5 for level in levels),
    "a level in either tail. The 99% VaR of a long position is 0.01 (1%), and of a short one 0.99. "
    "Put FILE before --levels",
)
_size = _checked(
    lambda text: (text.rpartition("=")[0], float(text.rpartition("=")[2])),
    lambda pair: 0 < abs(pair[1]) < 1e15,
    "an amount such as 250000, -250000 or IVV=250000",
)
_count = _checked(int, lambda n: n > 0, "a positive whole number")
_date = _checked(lambda text: str(date.fromisoformat(text)), bool, "a date such as 2020-01-31")
_pair = _checked(
    lambda text: text.split("=", 1),
    lambda pair: len(pair) == 2 and pair[0],
    "a heading and a value, as in TICKER=AAPL",
)
_order = _checked(
    lambda text: tuple(map(int, text.strip("()").split(","))),
    lambda order: len(order) == 2,
    "two whole numbers, such as 1,2",
)
