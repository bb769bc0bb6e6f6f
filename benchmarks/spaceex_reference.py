"""SpaceEx's meaning of a model, worked out without any of the importer's code, to check imports against.

Python's own parser reads the expressions. It covers deterministic flows and assignments, and any invariant or guard.
A state is a mapping from the full names of variables to numbers.
"""

import ast
import itertools
import math
import operator
import re
from dataclasses import dataclass
from functools import cache

from defusedxml import ElementTree

OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
FUNCTIONS = {**vars(math), "abs": abs, "min": min, "max": max, "ln": math.log}


@cache
def parsed(text):
    # The prefix keeps names such as `in` and `lambda` from being Python's.
    python = re.sub(r"(?<![\w.])[A-Za-z_]\w*", r"v_\g<0>", text).replace("^", "**")
    python = re.sub(r"\|+", " or ", re.sub(r"&+", " and ", python))
    return ast.parse(f"({python.strip() or 'v_true'}\n)", mode="eval").body


def evaluate(node, scope, slack=0.0):
    """A number or a truth value. Comparisons may miss by `slack`."""
    match node:
        case ast.Constant(value):
            return value
        case ast.Name("v_true" | "v_false" as word):
            return word == "v_true"
        case ast.Name() | ast.Attribute():
            return scope(ast.unparse(node).removeprefix("v_"))
        case ast.UnaryOp(sign, operand):
            return OPERATORS[type(sign)](evaluate(operand, scope))
        case ast.BinOp(left, sign, right):
            return OPERATORS[type(sign)](evaluate(left, scope), evaluate(right, scope))
        case ast.Call(function, arguments):
            return FUNCTIONS[function.id[2:]](*(evaluate(argument, scope) for argument in arguments))
        case ast.BoolOp(word, parts):
            return (all if isinstance(word, ast.And) else any)(evaluate(part, scope, slack) for part in parts)
        case ast.Compare(left, signs, others):
            sides = [evaluate(side, scope) for side in (left, *others)]
            return all(holds(sign, a - b, slack) for sign, (a, b) in zip(signs, itertools.pairwise(sides), strict=True))
    raise ValueError(ast.dump(node))


def holds(sign, difference, slack):
    if isinstance(sign, ast.Eq):
        return abs(difference) <= slack
    return (difference if isinstance(sign, ast.Lt | ast.LtE) else -difference) <= slack


def equations(text):
    """The right side for each variable of a flow or an assignment."""
    pairs = (re.fullmatch(r"\s*(\w+)\s*(?:'\s*==|:=|=)(.*)", part, re.DOTALL) for part in re.split(r"&+", text))
    return {pair[1]: pair[2] for pair in pairs if pair}


def content(element, tag):
    return element.findtext(f"{{*}}{tag}", "")


@dataclass
class Instance:
    path: tuple
    component: object
    maps: dict
    parent: object

    def full_name(self, name):
        """What a parameter stands for, if it is not mapped to a value."""
        return self.parent.full_name(self.maps[name].strip()) if name in self.maps else ".".join((*self.path, name))

    def value(self, text, state, slack=0.0):
        def scope(name):
            return self.parent.value(self.maps[name], state) if name in self.maps else state[self.full_name(name)]

        return evaluate(parsed(text), scope, slack)

    def values(self, text, state):
        return {self.full_name(name): self.value(right, state) for name, right in equations(text).items()}

    @property
    def locations(self):
        return {location.get("id"): location for location in self.component.findall("{*}location")}

    def transitions(self, source):
        return [each for each in self.component.findall("{*}transition") if each.get("source") == source]

    def label(self, transition):
        return self.full_name(name) if (name := content(transition, "label").strip()) else None

    @property
    def alphabet(self):
        params = self.component.findall("{*}param")
        return {self.full_name(param.get("name")) for param in params if param.get("type") == "label"}


class Network:
    """`ids` below has the id of the current location of each of `leaves`."""

    def __init__(self, path, system):
        components = {each.get("id"): each for each in ElementTree.parse(path).getroot().findall("{*}component")}
        self.leaves = list(self._leaves(Instance((), components[system], {}, None), components))

    def _leaves(self, instance, components):
        if instance.locations:
            yield instance
        for bind in instance.component.findall("{*}bind"):
            maps = {entry.get("key"): entry.text for entry in bind.findall("{*}map")}
            child = Instance((*instance.path, bind.get("as")), components[bind.get("component")], maps, instance)
            yield from self._leaves(child, components)

    def allows(self, ids, state, slack):
        pairs = zip(self.leaves, ids, strict=True)
        return all(leaf.value(content(leaf.locations[key], "invariant"), state, slack) for leaf, key in pairs)

    def rates(self, ids, state):
        flows = (
            leaf.values(content(leaf.locations[key], "flow"), state) for leaf, key in zip(self.leaves, ids, strict=True)
        )
        return {name: rate for flow in flows for name, rate in flow.items()}

    def moves(self, ids, state, slack):
        """The enabled transitions, as (ids after, state after, whether urgent)."""
        enabled = [
            [each for each in leaf.transitions(key) if leaf.value(content(each, "guard"), state, slack)]
            for leaf, key in zip(self.leaves, ids, strict=True)
        ]
        steps = [
            {index: each} for index, leaf in enumerate(self.leaves) for each in enabled[index] if not leaf.label(each)
        ]
        for label in sorted(set().union(*(leaf.alphabet for leaf in self.leaves))):
            sharing = [index for index, leaf in enumerate(self.leaves) if label in leaf.alphabet]
            options = [
                [each for each in enabled[index] if self.leaves[index].label(each) == label] for index in sharing
            ]
            steps += [dict(zip(sharing, chosen, strict=True)) for chosen in itertools.product(*options)]
        for step in steps:
            writes = [self.leaves[index].values(content(each, "assignment"), state) for index, each in step.items()]
            after = state | {name: value for write in writes for name, value in write.items()}
            agreed = all(abs(after[name] - value) <= slack for write in writes for name, value in write.items())
            target = tuple(step[index].get("target") if index in step else key for index, key in enumerate(ids))
            if agreed and self.allows(target, after, slack):
                yield target, after, any(each.get("asap") == "true" for each in step.values())
