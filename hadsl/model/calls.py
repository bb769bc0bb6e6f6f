"""Calls: which function is meant, and the few that are more than arithmetic."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hadsl.model.arrays import Array, check_fits, common_shape, is_constant, packed, scalars
from hadsl.model.functions import FUNCTIONS
from hadsl.model.lookup import find, what_it_is
from hadsl.model.problems import Abandoned, Invalid
from hadsl.model.scopes import Scope, Value, wrong_kind
from hadsl.model.truths import Selector, truth_of
from hadsl.syntax import tree
from hadsl.syntax.spelling import counted, did_you_mean

if TYPE_CHECKING:
    from hadsl.model.evaluation import Evaluator

FORMS = {
    **{name: function.form for name, function in FUNCTIONS.items()},
    "where": "where(condition, a, b)",
    "known": "known(x, …)",
    "load": 'load("FILE", "VARIABLE")',
}
_ARITIES = {"where": (3, 3), "known": (1, None), "load": (1, 2)}
_ELSEWHERE = {
    "write `log(x)`": ("ln",),
    "write `log(x) / log(10)`": ("log10",),
    "write `x^y`": ("pow", "power"),
    "write `clip(x, low, high)`": ("sat", "saturate", "clamp", "limit"),
    "write `where(condition, a, b)`": ("ifelse", "ite", "heaviside", "step"),
    "write `lookup(x, points, values)`": ("interp", "interp1"),
    "write `len(v)`": ("length", "numel"),
    "write `sum(v) / len(v)`": ("mean",),
    "write `norm([x, y])`": ("hypot",),
    "a flow is written `x' = …`; to use a rate elsewhere, name it with `let`": ("der", "diff", "deriv"),
    "declare a `param` or an `input`, and the search chooses its value": ("rand", "randn", "random"),
    "in a reset, the right side already reads the values before the jump": ("pre",),
    "compute it elsewhere, and `load` the result": ("inv", "pinv", "det", "eig", "expm", "lqr", "place"),
    "add a clock, `clock' = 1`, compare it in the guard, and reset it on the edge": ("after", "elapsed"),
    'after `use "blocks.ha"`, write `instance plant = StateSpace(u, A, B, C)`': ("ss", "tf", "zpk"),
    "there are no delays; `Lag` and `SampleAndHold` in blocks.ha come closest": ("delay", "zoh"),
    "write `always`": ("G", "alw", "globally"),
    "write `eventually`": ("F", "ev", "finally"),
    "write `at LOCATION`": ("loc",),
}


def call(evaluator: Evaluator, node: tree.Call, scope: Scope) -> Value:
    name = node.function.text
    if entity := find(scope, ("name", name), node.function.span):
        message = f"`{name}` is {what_it_is(entity)}, not a function"
        if name in FORMS:
            hint = f"the declaration on line {entity.span.line} hides the function; rename it"
            raise Invalid("wrong-kind", message, node.function.span, hint)
        hint = f"entries are `{name}[0]`, `{name}[1]`, …, counted from 0, and a product needs its `*`"
        raise Invalid("foreign-syntax", message, hint=hint)
    if name not in FORMS:
        raise _unknown(evaluator, node.function, scope)
    least, most = _ARITIES.get(name) or FUNCTIONS[name][1:3]
    if not least <= len(node.arguments) <= (most or len(node.arguments)):
        wanted = counted(least, "argument") + ("" if least == most else f" or {most or 'more'}")
        raise Invalid(
            "argument-count", f"`{name}` takes {wanted}, not {len(node.arguments)}", hint=f"write `{FORMS[name]}`"
        )
    if name == "where":
        return _where(evaluator, node, scope)
    if name == "known":
        return truth_of(all(map(is_constant, evaluator.each(evaluator.array, node.arguments, scope))))
    if name == "load":
        return _load(evaluator, node, scope)
    return FUNCTIONS[name].apply(evaluator.arrays, *evaluator.each(evaluator.array, node.arguments, scope))


def _unknown(evaluator: Evaluator, name: tree.Name, scope: Scope) -> Exception:
    if evaluator.log.doubts(name.text):
        return Abandoned()
    hint = next((hint for hint, names in _ELSEWHERE.items() if name.text in names), None)
    if find(scope, ("component", name.text), name.span):
        hint = f"`{name.text}` is a component; make a copy with `instance NAME = {name.text}(…)`"
    suggestion = "" if hint else did_you_mean(name.text, FORMS)
    return Invalid("unknown-function", f"unknown function `{name.text}`{suggestion}", name.span, hint)


def _where(evaluator: Evaluator, node: tree.Call, scope: Scope) -> Value:
    test, *branches = node.arguments
    truth = evaluator.truth(test, scope)
    if truth.entries is None and truth.known is not None:
        # The other branch may make no sense, as in where(k > 0, x[k - 1], 0).
        return evaluator.value(branches[0 if truth.known else 1], scope)
    condition = evaluator.as_condition(truth, test.span)
    if truth.entries is None and truth.compares_vectors:
        message = "`where` chooses entry by entry on one comparison of vectors, but not on several joined together"
        raise Invalid(
            "shape-mismatch", message, test.span, "nest one `where` in another, or compare `min(v)` or `max(v)`"
        )
    yes, no = evaluator.each(evaluator.array, branches, scope)
    shape = common_shape([yes, no]) if truth.entries is None else (len(truth.entries),)
    for branch in (yes, no):
        check_fits(branch, shape, "the condition")
    evaluator.arrays.reserve(shape, are_constant=False)
    yeses, noes = scalars(yes, shape), scalars(no, shape)
    selector = Selector(evaluator.algebra, evaluator.flags)
    return packed(list(map(selector.select, truth.entries or [condition] * len(yeses), yeses, noes)), shape)


def _load(evaluator: Evaluator, node: tree.Call, scope: Scope) -> Array:
    texts = []
    for argument in node.arguments:
        value = evaluator.value(argument, scope)
        if not isinstance(value, str):
            raise wrong_kind("text in double quotes", value, argument.span)
        texts.append(value)
    return evaluator.sources.load(node.arguments[0].span, *texts)
