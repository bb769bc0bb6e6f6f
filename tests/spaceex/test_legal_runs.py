"""Runs of imported random networks must be runs of the originals, as an independent reading has them."""

import itertools
import random

import pytest
from spaceex.markup import bind, component, location, params, transition

SLACK = 1e-7
SHARED = "a b"


def random_automaton(rng, index):
    """Small whole numbers make many jumps fall on one instant."""
    clock, names = f"c{index}", ["p", "q", "r"][: rng.randint(2, 3)]
    labels = [label for label in ("s", "t") if rng.random() < 0.4]
    read, written = (rng.sample(SHARED.split(), rng.choice([0, 1, 1])) for _ in range(2))
    parts = [params(f"{clock} {SHARED}", labels=" ".join(labels))]
    for name in names:
        invariant = [f"{clock} <= {rng.randint(1, 3)}"] * (rng.random() < 0.85)
        invariant += [f"{each} <= {rng.randint(2, 6)}" for each in read if rng.random() < 0.15]
        flow = "false" if name == "r" and rng.random() < 0.2 else f"{clock}' == {rng.randint(1, 2)} & a' == 0 & b' == 0"
        parts.append(location(name, flow, " & ".join(invariant)))
    for source in [*names, *names]:
        guard = [f"{clock} >= 1", *(f"{each} {rng.choice(['<=', '>='])} 1" for each in read if rng.random() < 0.4)]
        resets = [
            f"{clock} := 0",
            *(f"{each} := {rng.choice([0, 2, *read])} + {index % 2}" for each in written if rng.random() < 0.6),
        ]
        label = rng.choice([*labels, "", ""])
        parts.append(
            transition(source, rng.choice(names), " & ".join(guard), " & ".join(resets), label, rng.random() < 0.1)
        )
    return component(f"part{index}", *parts), bind(f"part{index}", f"i{index}", " ".join([clock, SHARED, *labels]))


def same(first, second):
    return all(abs(first[name] - second[name]) < SLACK for name in first)


def by_jumps(network, starts, state):
    """Every configuration that transitions reach with no time passing."""
    found = {(ids, tuple(round(value, 6) for value in state.values())): (ids, state) for ids in starts}
    pending = list(found.values())
    for ids, before in itertools.islice(pending, 2000):
        for target, after, _ in network.moves(ids, before, SLACK):
            if (key := (target, tuple(round(value, 6) for value in after.values()))) not in found:
                found[key] = (target, after)
                pending.append(found[key])
    return found.values()


def flows_to(network, ids, before, after, duration):
    timeless = any(
        leaf.locations[key].findtext("{*}flow") == "false" for leaf, key in zip(network.leaves, ids, strict=True)
    )
    if timeless or not network.allows(ids, after, SLACK):
        return False
    rates = network.rates(ids, before)
    middle = {name: value + rates[name] * duration / 2 for name, value in before.items()}
    overdue = any(urgent for _, _, urgent in network.moves(ids, middle, 1e-12))
    return not overdue and same({name: value + rates[name] * duration for name, value in before.items()}, after)


@pytest.mark.parametrize("jumps", ["latest", "earliest"])
@pytest.mark.parametrize("seed", range(10))
def test_random_network(convert, benchmark_module, seed, jumps):
    rng = random.Random(seed)
    parts, binds = zip(*(random_automaton(rng, index) for index in range(3)), strict=True)
    names = ["c0", "c1", "c2", *SHARED.split()]
    system = component("system", params(" ".join(names), labels="s t"), *binds)
    start = " & ".join([*(f"{name} == 0" for name in names), *(f"loc(i{index}) == p" for index in range(3))])
    model = convert(*parts, system, initially=start, horizon=7.25, jumps=jumps)
    network = benchmark_module("spaceex_reference").Network(model.path, "system")
    run = model.simulator.simulate(trace=True)
    # All flows are constant, so the rows at the jumps say everything.
    instants = {0, run.time, *(jump.time for jump in run.jumps)}
    rows = [
        (time, {name: float(run.trace.signals[name][row]) for name in names})
        for row, time in enumerate(run.trace.time)
        if any(abs(time - instant) < SLACK for instant in instants)
    ]
    assert len(rows) > len(instants) or not run.jumps
    possible = {("p", "p", "p")}
    for (then, before), (now, after) in itertools.pairwise(rows):
        reached = by_jumps(network, possible, before)
        if now - then < SLACK:
            possible = {ids for ids, state in reached if same(state, after)}
        else:
            possible = {
                ids
                for ids, state in reached
                if same(state, before) and flows_to(network, ids, before, after, now - then)
            }
        assert possible, f"no run of the original leads to {after} at time {now}\n{model.text}"
