"""Fill the module template from a system."""

from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from hadsl.codegen.automata import Automata
from hadsl.codegen.functions import Functions, comment, listed
from hadsl.codegen.numpy_printer import Names
from hadsl.codegen.specs import requirement_slots, unsafe_slots
from hadsl.model.system import SearchVariable, System, Unsafe
from hadsl.syntax.diagnostics import Span


def generate(system: System) -> str:
    """The text of a module that simulates the system. The model's names are in it only as literals and comments."""
    names = Names(system)
    functions = Functions(names)
    automata = Automata(system, names, functions)
    outputs = [entry for output in system.outputs for entry in output.entries]
    slots = {
        "system": system,
        "automata": [automata.slots(automaton) for automaton in system.automata],
        "initial": automata.equations(
            "initial values", "The initial values that are not searched.", system.initial, ""
        ),
        "cuts": functions.values("initial cuts", "At the start, none is above 0.", [cut.gap for cut in system.cuts]),
        "output_values": functions.values("output values", "The entries of every `let`, in order.", outputs),
        "search_variables": [_search_slots(variable, system, names) for variable in system.search_variables],
        "specs": [
            unsafe_slots(spec, system, names, functions)
            if isinstance(spec, Unsafe)
            else requirement_slots(spec, names, functions)
            for spec in system.specs
        ],
    }
    main_file = next(iter(system.files))
    return _template(main_file).render(
        **slots,
        main_file=main_file,
        functions=functions.functions,
        tables=functions.tables,
        legend=_legend(system, names),
        uses_numpy=any("np." in line for function in functions.functions for line in function.lines),
    )


def _search_slots(variable: SearchVariable, system: System, names: Names) -> dict[str, Any]:
    indices = {"initial": names.states, "param": names.params, "input": names.inputs}[variable.kind]
    targets = [indices[symbol] for symbol in variable.symbols]
    interpolation = system.inputs[targets[0]].interpolation if variable.kind == "input" else None
    return {"variable": variable, "targets": targets, "interpolation": interpolation}


def _legend(system: System, names: Names) -> list[str]:
    """What each entry of x, p and u is."""
    named = [(variable.name, variable.symbols) for variable in (*system.states, *system.params) if variable.symbols]
    lines = []
    for name, symbols in [*named, *((signal.name, (signal.symbol,)) for signal in system.inputs)]:
        first, last = names.code[symbols[0]], names.code[symbols[-1]]
        lines.append(comment(f"{first if first == last else f'{first} to {last}'}: {name}"))
    return lines


def _span(main_file: str, span: Span) -> str:
    opening = "here(" if span.file == main_file else f"Span({_literal(span.file)}, "
    return f"{opening}{span.line}, {span.column}, {span.end_line}, {span.end_column})"


def _literal(value: object) -> str:
    text = repr(value)
    return f'"{text[1:-1]}"' if isinstance(value, str) and not {'"', "'"} & set(value) else text


def _template(main_file: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(literal=_literal, span=partial(_span, main_file), listed=listed, comment=comment)
    return environment.get_template("module.py.jinja")
