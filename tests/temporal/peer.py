"""RTAMT's discrete-time monitor, as an independent judge of sampled signals."""

import importlib
import sys
import typing

from hadsl.runtime.temporal.formula import Always, And, Eventually, Not, Or, Predicate, Until

# Its ANTLR runtime imports TextIO from typing.io, which warns, and which Python 3.13 no longer has.
sys.modules["typing.io"] = typing
rtamt = importlib.import_module("rtamt")


def rtamt_robustness(formula, scores, rate):
    """`scores[i]` has predicate i at `rate` samples per unit of time."""
    spec = rtamt.StlDiscreteTimeOfflineSpecification()
    samples = {f"p{index}": list(map(float, score)) for index, score in enumerate(scores)}
    for name in samples:
        spec.declare_var(name, "float")
    spec.spec = _text(formula, rate)
    spec.parse()
    return spec.evaluate({"time": list(range(len(scores[0]))), **samples})[0][1]


def _text(formula, rate):
    def bounds(window):
        return f"[{round(window[0] * rate)},{round(window[1] * rate)}]"

    match formula:
        case Predicate(index):
            return f"(p{index} >= 0)"
        case Not(operand):
            return f"(not {_text(operand, rate)})"
        case And(operands) | Or(operands):
            word = f" {type(formula).__name__.lower()} "
            return f"({word.join(_text(operand, rate) for operand in operands)})"
        case Always(window, operand) | Eventually(window, operand):
            return f"({type(formula).__name__.lower()}{bounds(window)} {_text(operand, rate)})"
        case Until(window, left, right):
            # In dense time, as in Breach, the left side must hold at the start. In discrete time it need not.
            return f"({_text(left, rate)} and ({_text(left, rate)} until{bounds(window)} {_text(right, rate)}))"
