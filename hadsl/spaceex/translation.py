"""The steps from a network of SpaceEx automata to the draft of a `.ha` model."""

from hadsl.spaceex.alternatives import Initially
from hadsl.spaceex.automata import Automaton, Entangled
from hadsl.spaceex.draft import Draft, Jumps
from hadsl.spaceex.dynamics import assigned_variables, solve_dynamics
from hadsl.spaceex.findings import Findings
from hadsl.spaceex.free_variables import Unbounded
from hadsl.spaceex.initial_set import initial_set
from hadsl.spaceex.interference import check_interference
from hadsl.spaceex.labels import check_urgent_labels, compose, drop_blocked_edges
from hadsl.spaceex.network import Instance
from hadsl.spaceex.rewriting import variables
from hadsl.spaceex.start import settle_start
from hadsl.spaceex.terms import Condition, Variable
from hadsl.spaceex.timing import drop_idle_loops, set_urgency
from hadsl.spaceex.untaken import warn_of_untaken_edges
from hadsl.syntax.spelling import listed


def translate(
    root: Instance, parts: list[Automaton], initially: Initially, forbidden: Condition, jumps: Jumps, findings: Findings
) -> Draft:
    """Each pass may find automata that must be merged, or variables that must be held, and then starts again."""
    drop_blocked_edges(parts, findings)
    used = _used_variables(root, parts, [*initially.parts, forbidden], findings) + initially.params
    constants = {variable for variable in used if variable.constant} - assigned_variables(parts)
    about_constants = [part for part in initially.parts if variables([part]).keys() <= constants]
    values = initial_set(about_constants, {}, constants).values
    automata, unbounded = parts, set[Variable]()
    while True:
        draft = Draft([automaton.copy() for automaton in automata], list(used), dict(values))
        try:
            _fill(draft, initially, unbounded, jumps)
        except Entangled as tangle:
            automata = _merged(automata, parts, tangle, initially)
        except Unbounded as loose:
            unbounded.update(loose.variables)
        else:
            for automaton in (automaton for automaton in automata if automaton.note):
                findings.note("product", automaton.note.rstrip("."))
            findings.said |= draft.findings.said
            draft.findings = findings
            return draft


def _fill(draft: Draft, initially: Initially, unbounded: set[Variable], jumps: Jumps) -> None:
    draft.shared_labels = drop_blocked_edges(draft.automata, draft.findings)
    check_urgent_labels(draft.automata)
    solve_dynamics(draft, unbounded)
    drop_idle_loops(draft)
    check_interference(draft)
    settle_start(draft, initially)
    warn_of_untaken_edges(draft, jumps)
    set_urgency(draft, jumps)
    # Urgent edges and the way in from a new start location read more than the edges did as written.
    check_interference(draft)


def _merged(
    automata: list[Automaton], parts: list[Automaton], tangle: Entangled, initially: Initially
) -> list[Automaton]:
    whole = compose([part for part in parts if part.members[0] in tangle.members], initially.locations, tangle)
    kept = [automaton for automaton in automata if automaton.members[0] not in tangle.members]
    order = [part.members[0] for part in parts]
    return sorted([*kept, whole], key=lambda automaton: order.index(automaton.members[0]))


def _used_variables(
    root: Instance, parts: list[Automaton], others: list[Condition], findings: Findings
) -> list[Variable]:
    conditions = list(others)
    for automaton in parts:
        conditions += [part for location in automaton.locations for part in (*location.invariant, *location.flow)]
        conditions += [part for edge in automaton.edges for part in (*edge.guard, *edge.assignment)]
    used = variables(conditions)
    meanings = (meaning for instance in root.walk() for meaning in instance.params.values())
    declared = dict.fromkeys(meaning for meaning in meanings if isinstance(meaning, Variable))
    if unused := [variable.full_name for variable in declared if variable not in used]:
        findings.note("unused", f"left out, because nothing reads or sets them: {listed(unused)}")
    return [variable for variable in declared if variable in used]
