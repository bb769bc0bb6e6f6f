"""The notice that a model breaks an assumption, cached because finding it needs SymPy."""

import json

from hadsl import cache
from hadsl.analysis.findings import CheckReport
from hadsl.compiler.driver import Compiled
from hadsl.syntax.diagnostics import Diagnostic


def notices(compiled: Compiled) -> tuple[Diagnostic, ...]:
    """One diagnostic, or none."""
    path = compiled.cache_folder / "notice"
    if (stored := cache.read(path)) is not None:
        return CheckReport.from_data(json.loads(stored)).diagnostics

    from hadsl.analysis.check import notice

    found = notice(compiled.system)
    report = CheckReport({}, {}, (found,) if found else ())
    cache.write(path, json.dumps(report.to_data()).encode())
    return report.diagnostics
