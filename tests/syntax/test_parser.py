import pytest

from hadsl.syntax import tree
from hadsl.syntax.parser import parse, parse_expression
from hadsl.syntax.tokens import CONTEXTUAL_WORDS, RESERVED_WORDS


def shape(node):
    """The nesting of an expression, with every operator's operands in parentheses."""
    if isinstance(node, tree.Name):
        return node.text
    if isinstance(node, tree.Number):
        return f"{node.value:g}"
    title = getattr(node, "word", type(node).__name__.lower())
    return f"{title}({' '.join(shape(child) for child in tree.children(node))})"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", "sum(power(x 2))"),
        ("a ** b ^ -c", "power(a power(b sum(c)))"),
        ("a + b * c @ d - e", "sum(a product(b c d) e)"),
        ("x[0..N - 1]", "index(x range(0 sum(N 1)))"),
        ("x[1. .. .5e1]", "index(x range(1 5))"),
        ("car[2].y[0]", "index(member(index(car 2) y) 0)"),
        ("not a < b and c", "and(not(comparison(a b)) c)"),
        ("always a until b until c", "until(always(a) until(b c))"),
        ("a until b and c or d implies e implies f", "implies(or(and(until(a b) c) d) implies(e f))"),
        ("always [0, 1] [a, b] < c", "always(interval(0 1) comparison(vector(a b) c))"),
        ("at a.on or at at", "or(at(member(a on)) at(at))"),
        ("at + at", "sum(at at)"),
    ],
)
def test_precedence(text, expected):
    assert shape(parse_expression(text, "")) == expected


@pytest.mark.parametrize("word", sorted(CONTEXTUAL_WORDS))
def test_contextual_words_are_names_everywhere(word):
    text = """
        state W, W[W]; label W
        input W in [W, W] hold W
        W' = W * W
        W[W]' = W.W
        location W { when W sync W goto W { W := W }; on exit when W > W sync W goto W; when at W goto W }
        initial W { W = W; W in [W, W]; W < W }
        unsafe W at W, W during [W, W]: W
        instance W = W(W, W = W)
    """
    assert parse(text.replace("W", word), "m.ha").errors == ()


@pytest.mark.parametrize("word", sorted(RESERVED_WORDS))
def test_reserved_words_are_not_names(word):
    assert [error.code for error in parse(f"state {word}", "m.ha").errors] == ["reserved-word"]


def test_line_breaks_are_free_in_brackets_and_before_braces():
    text = "const a = [1,\n  2,  # two\n]\nif (a\n  < 3)\n{ }\nelse\n{ } location b { } location c { }"
    source = parse(text, "m.ha")
    assert source.errors == ()
    assert [type(one) for one in source.statements] == [tree.Const, tree.If, tree.Location, tree.Location]


def test_names_have_their_own_spans():
    source = parse("state θ\n\tθ' = (θ) + a.b", "m.ha")
    names = [
        (node.text, node.span.line, node.span.column, node.span.end_column)
        for node in tree.walk(source.statements)
        if isinstance(node, tree.Name)
    ]
    assert names == [("θ", 1, 7, 8), ("θ", 2, 2, 3), ("θ", 2, 8, 9), ("a", 2, 13, 14), ("b", 2, 15, 16)]


def test_statements_around_a_mistake_are_kept():
    source = parse("const a = 1\nlocation b {\n  x' = * 2\n  y' = 3\n}\nconst c = 1", "m.ha")
    assert [error.span.line for error in source.errors] == [3]
    assert [type(one) for one in source.statements] == [tree.Const, tree.Location, tree.Const]
    assert [type(one) for one in source.statements[1].body] == [tree.Broken, tree.Flow]
