"""`hadsl import`"""

from pathlib import Path

from hadsl.cli.output import Exit, Output
from hadsl.report.files import ensure_writable, write_atomically
from hadsl.report.text import command_line
from hadsl.spaceex.importer import Imported
from hadsl.syntax.diagnostics import refusal


def verify(out: Path, model: Path, config: Path | None) -> None:
    ensure_writable(out, keep=[model, *([config] if config else [])])
    # The configuration may be found without being named.
    if out.suffix.lower() in (".cfg", ".xml"):
        raise refusal("output-clash", f"cannot write {out}: that is the name of a SpaceEx file", "end it in .ha")


def conclude(output: Output, imported: Imported, out: Path) -> Exit:
    output.diagnose(imported.diagnostics)
    write_atomically(out, imported.text)
    output.fields["files"] = [str(out)]
    has_spec = all(found.code != "spaceex-no-spec" for found in imported.diagnostics)
    output.tell(f"Wrote {out}. Next: {command_line(['hadsl', 'falsify' if has_spec else 'simulate', str(out)])}")
    return Exit.DONE
