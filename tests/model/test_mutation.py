"""A mutated model gives a diagnostic or a System, and never another exception."""

import random
import re
from pathlib import Path

import pytest

from hadsl.model.build import build_system
from hadsl.resources import EXAMPLES
from hadsl.syntax.decoding import decode
from hadsl.syntax.diagnostics import ModelError
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, RESERVED_WORDS

SEEDS = [Path(__file__).parent / "seeds" / "everything.ha", EXAMPLES / "ball.ha", EXAMPLES / "nav1.ha"]
PIECES = [
    *sorted(RESERVED_WORDS | CONTEXTUAL_WORDS),
    *"()[]{},;:=<'\".+-*/^@%#\n",
    *(":=", "==", "!=", ">=", "..", "&&"),
    *("0", "-1", "0.5", "1e308", "1e-320", "[]", "[1, 2]", "[[1]]", '"x"', "θ", "≤", "\0", "main", "eye(2)", "load"),
]


def mutated(text, rng):
    tokens = re.findall(r"\w+|\s+|.", text)
    words = [token for token in tokens if token[0].isalnum()]
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        place = rng.randrange(len(tokens))
        match rng.randrange(7):
            case 0:
                del tokens[place : place + rng.choice([1, 1, 5])]
            case 1:
                tokens.insert(place, f" {rng.choice(PIECES)} ")
            case 2:
                tokens[place:place] = tokens[rng.randrange(len(tokens)) :][:12]
            case 3:
                lines = "".join(tokens).split("\n")
                lines.insert(rng.randrange(len(lines)), lines.pop(rng.randrange(len(lines))))
                tokens = re.findall(r"\w+|\s+|.", "\n".join(lines))
            case kind:
                # Swapping one word for another keeps the syntax, and so reaches the later checks.
                place = rng.choice([index for index, token in enumerate(tokens) if token[0].isalnum()])
                tokens[place] = rng.choice(words if kind > 4 else PIECES[-15:])
    return "".join(tokens)


def outcome(data):
    try:
        build_system("m.ha", files={"m.ha": data}, only_files=True)
    except ModelError as error:
        lines = decode(data).split("\n")
        assert any(found.severity == "error" for found in error.diagnostics)
        for found in error.diagnostics:
            assert re.fullmatch(r"[a-z]+(-[a-z]+)*", found.code)
            if found.span:
                assert found.span.file == "m.ha"
                assert 1 <= found.span.column <= len(lines[found.span.line - 1]) + 1
        return "refused"
    return "compiled"


@pytest.mark.parametrize("seed", SEEDS, ids=lambda path: path.stem)
def test_mutants_compile_or_are_refused(seed):
    rng = random.Random(0)
    text = seed.read_text(encoding="utf-8")
    assert outcome(text.encode()) == "compiled"
    assert {outcome(mutated(text, rng).encode()) for _ in range(100)} == {"compiled", "refused"}


def test_random_bytes_are_refused():
    rng = random.Random(0)
    assert {outcome(rng.randbytes(rng.randrange(200))) for _ in range(100)} == {"refused"}
