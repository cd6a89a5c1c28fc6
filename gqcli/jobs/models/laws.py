"""Terms, innovations and job sizes, from the way they are typed: a name and numbers joined by colons."""

import math
import re
from collections.abc import Sequence

from gqcli import limits
from gqcli.core.qarch.innovations import Gamma, Innovation, three_point
from gqcli.core.service.sizes import Erlang, Fixed, Hyperexponential, Pareto, Size
from gqcli.core.supremum.traffic import Autoregressive, Fractional, OrnsteinUhlenbeck, Term, Traffic
from gqcli.errors import UsageError

TERMS = 20
INNOVATIONS = "exponential, gamma:SHAPE or three-point:P:BETA"
SIZES = "fixed:W, exponential:MEAN, erlang:STAGES:MEAN, hyper:P:MEAN:P:MEAN... or pareto:SHAPE:MIN"


def _numbers(words: Sequence[str]) -> list[float] | None:
    try:
        values = [float(word) for word in words]
    except ValueError:
        return None
    return values if all(map(math.isfinite, values)) else None


def _pair(option: str, text: str, form: str) -> list[float]:
    values = _numbers(text.split(":"))
    if values is None or len(values) != 2:
        raise UsageError(f'{option}: "{text}" is not {form}.')
    return values


def parse_traffic(ar: Sequence[str], ou: Sequence[str], fgn: Sequence[str], continuous: bool) -> Traffic:
    limits.check("the number of terms", len(ar) + len(ou) + len(fgn), TERMS, "Merge terms that are alike.")
    terms: list[Term] = [
        *(Autoregressive(*_pair("--ar", text, "VARIANCE:CORRELATION, such as 25:0.9")) for text in ar),
        *(OrnsteinUhlenbeck(*_pair("--ou", text, "VARIANCE:TIME, such as 80:1")) for text in ou),
        *(Fractional(*_pair("--fgn", text, "VARIANCE:HURST, such as 4:0.7")) for text in fgn),
    ]
    return Traffic(tuple(terms), discrete=not (continuous or ou))


def parse_innovation(text: str) -> Innovation:
    name, *words = text.lower().split(":")
    match name, _numbers(words):
        case "exponential", []:
            return Gamma(1.0)
        case "gamma", [shape]:
            return Gamma(shape)
        case "three-point", [chance, spread]:
            return three_point(chance, spread)
    raise UsageError(f'--innovation: "{text}" is not {INNOVATIONS}.')


def parse_size(text: str) -> Size:
    name, *words = text.lower().split(":")
    match name, _numbers(words):
        case "fixed", [work]:
            return Fixed(work)
        case "exponential", [mean]:
            return Hyperexponential((1.0,), (mean,))
        case "erlang", [stages, mean]:
            return Erlang(stages, mean)
        case "hyper", [*values] if values and len(values) % 2 == 0:
            return Hyperexponential(tuple(values[::2]), tuple(values[1::2]))
        case "pareto", [shape, least]:
            return Pareto(shape, least)
    raise UsageError(f'--size: "{text}" is not {SIZES}.')


def parse_generator(text: str) -> list[list[float]]:
    """Rows are separated by slashes, semicolons or line breaks, and entries by spaces or commas."""
    rows = []
    for number, line in enumerate(re.split("[/;\n]", text.strip()), 1):
        row = _numbers(line.replace(",", " ").split())
        if not row:
            raise UsageError(
                f'--generator: row {number}, "{line.strip()}", is not a list of finite numbers. '
                'Write it as "-1 1 / 2 -2".'
            )
        rows.append(row)
    return rows
