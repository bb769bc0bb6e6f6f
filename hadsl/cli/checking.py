"""`hadsl check`"""

from hadsl.api.model import Model
from hadsl.cli.output import Exit, Output
from hadsl.syntax.spelling import counted

_STYLES = {"holds": "green", "violated": "yellow", "unknown": "dim"}


def check(output: Output, model: Model, explain: bool, strict: bool) -> Exit:
    report = model.check(explain=explain)
    output.fields.update(assumptions=report.assumptions, reasons=report.reasons, runs=report.runs)
    if explain:
        output.fields["explanation"] = [{"title": part.title, "lines": part.lines} for part in report.explanation]
    for section in report.explanation:
        output.say((section.title, "bold"))
        for line in section.lines:
            output.say("  ", line)
        output.say()
    output.diagnose(report.diagnostics)

    width = max(map(len, report.assumptions)) + 2
    for name, verdict in report.assumptions.items():
        output.say(name.ljust(width), (verdict.ljust(10), _STYLES[verdict]), report.reasons[name])
    severities = [found.severity for found in report.diagnostics]
    errors, warnings = severities.count("error"), severities.count("warning")
    output.say()
    tally = f"{counted(errors, 'error')}, {counted(warnings, 'warning')}"
    output.say((f"{model.name}: {tally}", "bold"), f" ({counted(report.runs, 'run')} simulated)")
    return Exit.FOUND if errors or (strict and warnings) else Exit.DONE
