"""The ``qgarch`` command: report on, fit, forecast or backtest the series in a file.

The results go to standard output. Warnings and errors go to standard error, one line each.
"""

import json
import os
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import fields
from decimal import Decimal

from .._support.choices import CHOICES, READING
from ..errors import InputError
from ._arguments import OUTPUTS, parse

__all__ = ["main"]

_OPTIONS = [*READING, *CHOICES, "duration", "keep_faults", "no_range", "quantity", "holdings"]
_OPTIONS += ["var_column", "es_column", "summed"]
_TEXT = r'"(?:\\.|[^"\\])*"'
_KEYWORD = re.compile(
    rf"\b({'|'.join([*_OPTIONS, 'method', 'position', 'horizon', 'levels'])})="
    rf"({_TEXT}|\{{(?:{_TEXT}|[:, \d])*\}}|True|False|[A-Z]+\b|-?\d+(?:\.\d+)?)"
)
_PYTHON = re.compile(r"^Pass | [a-z_]+=\S| (qgarch|pd)?\.[a-z]")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, and return its exit status."""
    args = parse(argv)
    try:
        _carry_out(args)
    except KeyboardInterrupt:
        return _fail("Interrupted.", 130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError) as error:
        return _fail(error)
    except MemoryError:
        return _fail("Out of memory. Use fewer rows or columns.")
    except Exception as error:
        return _fail(f"Unexpected {type(error).__name__}, probably a fault in qgarch: {error}")
    return 0


def _carry_out(args: Namespace) -> None:
    """Print our own answer first, since a rival takes far longer."""
    from ..reporting._findings import RELEASED, RIVAL, Plan  # only now, so that --help is quick
    from ..reporting._report import Report
    from ..reporting._saving import check_targets, inputs_of

    saves_rows = args.command == "report" and (args.csv or args.json)
    given = vars(args) | {"rivals": RELEASED if saves_rows else [RIVAL]}
    prices = [sys.stdin.buffer if file == "-" else file for file in args.files] or None
    paths = {kind: given[kind] for kind in OUTPUTS if given[kind] is not None}
    targets = check_targets(paths, inputs_of(prices, args.holdings))
    plan = Plan(**{field.name: given[field.name] for field in fields(Plan)})
    options = {name: given[name] for name in _OPTIONS}
    report = Report(prices, args.position, plan, options, spell=_one_line)
    answer, doubts = str(report), report.warnings
    _show(answer, doubts)
    if args.command == "report" and not args.no_compare:
        report.compare()
        _show(str(report)[len(answer) + 1 :], report.warnings[len(doubts) :])
    if paths:
        report.save(**paths)
        _show(f"\nWrote {', '.join(map(str, targets.values()))}.", [])


def _show(text: str, doubts: list[Warning]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    for doubt in doubts:
        print(f"qgarch: warning: {doubt}", file=sys.stderr)


def _fail(reason: object, status: int = 1) -> int:
    print(f"qgarch: error: {_one_line(reason)}", file=sys.stderr)
    return status


def _one_line(message: object) -> str:
    """A message from the library, for someone who is not writing Python.

    Its keyword arguments become options. The first sentence, which names the cause, always stays,
    and any later one goes if it is advice about code that names no option.
    """
    text = re.sub(r"^y (?=has|is)", "The series ", _KEYWORD.sub(_as_option, str(message)))
    text = re.sub(r"(?<= )-?\d(\.\d+)?e[+-]\d\d\b", lambda m: f"{Decimal(m[0]):,f}", text)
    cause, *advice = re.split(r"(?<=\.) (?=[A-Z])", re.sub(r"\s*\n\s*", " ", text))
    return " ".join([cause, *(each for each in advice if "--" in each or not _PYTHON.search(each))])


def _as_option(match: re.Match[str]) -> str:
    """A keyword argument as it can be pasted into a shell."""
    flag = "--" + match[1].replace("_", "-")
    if match[2] in ("True", "False"):
        return flag if match[2] == "True" else f"--no-{match[1].replace('date_column', 'dates')}"
    if match[2][0] not in '"{':
        return f"{flag} {match[2]}"
    given = json.loads(match[2])
    if isinstance(given, dict):
        return " ".join(f"{flag} {shlex.quote(f'{key}={value}')}" for key, value in given.items())
    if match[1] in CHOICES:
        return f"{flag} {given}"
    given = given.replace("\t", r"\t")
    quoted = shlex.quote(given) if re.search(r'["$`\\!]', given) else f'"{given}"'
    return flag + ("=" if given.startswith("-") else " ") + quoted
