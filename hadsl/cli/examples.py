"""`hadsl examples`"""

from pathlib import Path

from hadsl.cli.output import Exit, Output
from hadsl.report.files import write_atomically
from hadsl.report.text import command_line, shorten, suggestion
from hadsl.resources import EXAMPLES
from hadsl.syntax.diagnostics import Diagnostic, refusal
from hadsl.syntax.spelling import counted


def _models() -> dict[str, Path]:
    return {path.stem: path for pattern in ("*.ha", "*/*.xml") for path in sorted(EXAMPLES.glob(pattern))}


def _description(path: Path) -> str:
    """The first sentence of the comment that opens the file."""
    if path.suffix == ".xml":
        return "A SpaceEx model and its configuration, for `hadsl import`"
    first = path.read_text(encoding="utf-8").partition("\n")[0]
    return first.lstrip("# ").partition(". ")[0].rstrip(".") if first.startswith("#") else ""


def list_examples(output: Output) -> Exit:
    descriptions = {name: _description(path) for name, path in _models().items()}
    output.fields["examples"] = [{"name": name, "description": text} for name, text in descriptions.items()]
    width = max(map(len, descriptions), default=0) + 2
    for name, text in descriptions.items():
        output.say((name.ljust(width), "bold"), shorten(text, 100))
    if not output.as_json:
        output.tell("\n`hadsl examples NAME` copies one here, and `hadsl examples --to FOLDER` copies all.")
    return Exit.DONE


def copy_examples(output: Output, names: list[str] | None, folder: Path) -> Exit:
    models = _models()
    chosen = list(dict.fromkeys(name.removesuffix(".ha") for name in names or models))
    for name in chosen:
        if name not in models:
            raise refusal("unknown-example", f"there is no example `{name}`", suggestion(name, models))
    folder.mkdir(parents=True, exist_ok=True)
    written = output.fields["files"] = []
    for source in (path for name in chosen for path in sorted(models[name].parent.glob(f"{name}.*"))):
        target, content = folder / source.name, source.read_bytes()
        if not target.exists() and not target.is_symlink():
            write_atomically(target, content)
            written.append(str(target))
        elif not target.is_file() or target.read_bytes() != content:
            output.diagnose([Diagnostic("warning", "file-exists", f"{target} exists, and is left as it is")])
    first = folder / models[chosen[0]].name
    step = ["falsify", str(first)] if first.suffix == ".ha" else ["import", str(first), "-o", f"{first.stem}.ha"]
    copied = written[0] if len(written) == 1 else counted(len(written), "file")
    output.tell(f"Wrote {copied}. Try: {command_line(['hadsl', *step])}")
    return Exit.DONE
