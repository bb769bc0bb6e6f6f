"""Judging the assumptions on which RED rests."""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType

from hadsl.analysis.affinity import judge_affinity
from hadsl.analysis.convexity import judge_convexity
from hadsl.analysis.determinism import judge_determinism
from hadsl.analysis.effort import QUICK, THOROUGH
from hadsl.analysis.endings import early_endings
from hadsl.analysis.explanation import explanation_of
from hadsl.analysis.findings import CheckReport
from hadsl.analysis.forks import probe_forks
from hadsl.analysis.judgement import Judgement, grouped, listed
from hadsl.analysis.motion import Motion
from hadsl.analysis.reachability import judge_reachability
from hadsl.analysis.runs import Simulator
from hadsl.analysis.scope import Scope
from hadsl.analysis.smoothness import judge_smoothness
from hadsl.analysis.stability import judge_stability
from hadsl.analysis.transversality import judge_transversality
from hadsl.analysis.trials import Invocation, Trials
from hadsl.model.system import System
from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.spelling import counted

_MOST_FINDINGS_OF_A_KIND = 5
_SEVERITIES = ("error", "warning", "note")


def check(
    system: System,
    runs: Simulator,
    *,
    path: str,
    settings: Mapping[str, str] = MappingProxyType({}),
    horizon: float | None = None,
    explain: bool = False,
) -> CheckReport:
    """`runs` simulates the same system. `path`, `settings` and `horizon` go into the commands that findings show."""
    motion = Motion(Scope(system, THOROUGH))
    trials = Trials(runs, Invocation(path, settings, horizon), system)
    probe_forks(trials)
    judgements = _judgements(motion, trials)
    findings = [*early_endings(trials), *(found for each in judgements.values() for found in each.diagnostics)]
    return CheckReport(
        assumptions={name: each.verdict for name, each in judgements.items()},
        reasons={name: each.reason for name, each in judgements.items()},
        diagnostics=tuple(_abridged(findings)),
        runs=trials.count,
        explanation=explanation_of(motion) if explain else (),
    )


def notice(system: System) -> Diagnostic | None:
    """What `falsify` says once about a model that breaks an assumption. It makes no runs and does little work."""
    judgements = _judgements(Motion(Scope(system, QUICK)), None)
    broken = [name for name, each in judgements.items() if each.verdict == "violated"]
    if not broken:
        return None
    message = (
        f"this model breaks {'an assumption' if len(broken) == 1 else 'assumptions'} of RED "
        f"({listed(broken, most=len(broken))}); the search goes on, and samples where there is no gradient"
    )
    return Diagnostic("note", "assumption-broken", message, hint="`hadsl check` shows where, and what it means")


def _judgements(motion: Motion, trials: Trials | None) -> dict[str, Judgement]:
    return {
        "affine": judge_affinity(motion.scope),
        "deterministic": judge_determinism(motion, trials),
        "stable": judge_stability(motion),
        "smooth_resets": judge_smoothness(motion),
        "transversal": judge_transversality(motion, trials),
        "convex_sets": judge_convexity(motion.scope),
        "reaches_unsafe_location": judge_reachability(motion, trials),
    }


def _abridged(findings: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
    """Errors first. Past a few findings of one kind, the rest become one that lists their lines."""
    ordered = sorted(findings, key=lambda found: _SEVERITIES.index(found.severity))
    for alike in grouped(ordered, lambda found: (found.severity, found.code)):
        if len(alike) <= _MOST_FINDINGS_OF_A_KIND:
            yield from alike
            continue
        shown, rest = alike[: _MOST_FINDINGS_OF_A_KIND - 1], alike[_MOST_FINDINGS_OF_A_KIND - 1 :]
        lines = sorted({found.span.line for found in rest if found.span})
        where = ", ".join(map(str, lines[:20])) + (", …" if len(lines) > 20 else "")
        message = (
            f"{counted(len(rest), 'more finding')} of this kind, on {'line' if len(lines) == 1 else 'lines'} {where}"
        )
        yield from (*shown, Diagnostic(rest[0].severity, rest[0].code, message, rest[0].span))
