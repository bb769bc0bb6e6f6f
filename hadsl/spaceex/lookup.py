"""The names of `initially` and `forbidden`: full dotted names, and any tail of one that fits nothing else."""

import math
from collections import defaultdict
from collections.abc import Iterable

from hadsl.spaceex.automata import Label
from hadsl.spaceex.findings import Origin, refusal
from hadsl.spaceex.network import Instance, unknown
from hadsl.spaceex.reading import location_name
from hadsl.spaceex.terms import At, Number, Term, Variable
from hadsl.syntax.spelling import listed


class SystemScope:
    def __init__(self, root: Instance) -> None:
        self.system = root.component_name
        # For each spelling, what it may mean and how well: a full name beats a tail, and a declaration beats a map.
        self.terms: dict[str, list[tuple[int, str, Term]]] = defaultdict(list)
        self.leaves = [instance for instance in root.walk() if instance.component.all("location")]
        for instance in root.walk():
            for name, meaning in instance.params.items():
                if not isinstance(meaning, Label):
                    declared = isinstance(meaning, Variable) and meaning.home == instance.place
                    full = ".".join((*instance.place, name))
                    for spelling in self._tails(full):
                        exact = spelling in (full, f"{self.system}.{full}")
                        self.terms[spelling].append((0 if exact else 1 if declared else 2, full, meaning))

    def _tails(self, full: str) -> list[str]:
        parts = [self.system, *full.split(".")] if full else [self.system]
        return [".".join(parts[start:]) for start in range(len(parts))]

    @property
    def spellings(self) -> Iterable[str]:
        return self.terms

    @property
    def location_spellings(self) -> Iterable[str]:
        return {location_name(element) for leaf in self.leaves for element in leaf.component.all("location")}

    def term(self, name: str, origin: Origin) -> Term:
        if name not in self.terms:
            if name == "pi":
                return Number(math.pi)
            raise unknown(
                "variable", name, (key for key in self.terms if not key.startswith(f"{self.system}.")), origin
            )
        best = min(rank for rank, _, _ in self.terms[name])
        fitting = {meaning: full for rank, full, meaning in self.terms[name] if rank == best}
        if len(fitting) > 1:
            raise refusal("ambiguous", f"`{name}` may be any of {listed(list(fitting.values()))}", origin)
        return next(iter(fitting))

    def primed(self, name: str, origin: Origin) -> Term:
        raise refusal("syntax", f"`{name}'` belongs in a flow or an assignment", origin)

    def at(self, instance: str, location: str, origin: Origin) -> At:
        leaf = self._leaf(instance, origin)
        names = [location_name(element) for element in leaf.component.all("location")]
        if location not in names:
            raise unknown(f"location of {leaf.where} named", location, names, origin)
        return At(leaf.place, location)

    def _leaf(self, name: str, origin: Origin) -> Instance:
        full = {".".join(leaf.place): leaf for leaf in self.leaves}
        if name in full:
            return full[name]
        fitting = [key for key in full if name in self._tails(key)]
        # A network stands for the automata inside it.
        fitting = fitting or [key for key in full if not name or f".{name}." in f".{self.system}.{key}"]
        if not fitting:
            raise unknown("instance", name, [key or self.system for key in full], origin)
        if len(fitting) > 1:
            raise refusal("ambiguous", f"`loc({name})` may be any of {listed(fitting)}", origin)
        return full[fitting[0]]
