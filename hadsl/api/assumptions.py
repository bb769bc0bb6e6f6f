"""The notice that a model breaks an assumption, cached because finding it needs SymPy."""

import json
from pathlib import Path

from hadsl import analysis, cache
from hadsl.analysis.findings import CheckReport
from hadsl.compiler.driver import Compiled
from hadsl.syntax.diagnostics import Diagnostic


def notices(compiled: Compiled) -> tuple[Diagnostic, ...]:
    """One diagnostic, or none."""
    sources = sorted(Path(analysis.__file__).parent.rglob("*.py"))
    key = cache.fingerprint([ascii(list(compiled.files)).encode(), *map(Path.read_bytes, sources)])
    path = compiled.cache_folder / f"notice-{key}"
    if (stored := cache.read(path)) is not None:
        return CheckReport.from_data(json.loads(stored)).diagnostics

    from hadsl.analysis.check import notice

    found = notice(compiled.system)
    report = CheckReport({}, {}, (found,) if found else ())
    cache.write(path, json.dumps(report.to_data()).encode())
    return report.diagnostics
