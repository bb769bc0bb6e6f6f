"""The commands and their flags. Each imports its work when it runs, so that `--help` and completion are quick."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Context, Option

from hadsl.cli.options import Csv, Horizon, Json, ModelFile, Phase, Plot, Set, Signals, TimeLimit, assignments
from hadsl.version import VERSION

app = typer.Typer(
    name="hadsl",
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    epilog="Exit codes: 0 done, 1 a counterexample or a failed check, 2 a bad model, file or flag.",
)


def _show_version(context: Context, wanted: bool) -> None:
    if wanted:
        context.obj.fields["version"] = VERSION
        context.obj.say(f"hadsl {VERSION}")
        raise typer.Exit


@app.callback()
def hadsl(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show it and exit.")
    ] = False,
    as_json: Annotated[bool, Option("--json", hidden=True)] = False,
) -> None:
    """Compile, simulate and falsify hybrid automata. Start with `hadsl examples`."""


@app.command()
def check(
    context: Context,
    model: ModelFile,
    explain: Annotated[bool, Option("--explain", help="Print the Lie derivatives, Jacobians and saltations.")] = False,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 on a warning too.")] = False,
    settings: Set = None,
    horizon: Horizon = None,
    as_json: Json = False,
) -> int:
    """Find mistakes, and judge the assumptions behind the search."""
    from hadsl.cli import checking, loading

    loaded = loading.load(context.obj, model, assignments("--set", settings), horizon)
    return checking.check(context.obj, loaded, explain, strict)


@app.command("compile")
def compile_(
    context: Context,
    model: ModelFile,
    out: Annotated[Path | None, Option("-o", "--out", metavar="FILE.py", help="Default: standard output.")] = None,
    settings: Set = None,
    horizon: Horizon = None,
    as_json: Json = False,
) -> int:
    """Write the Python module that runs a model."""
    from hadsl.cli import loading, writing

    loaded = loading.load(context.obj, model, assignments("--set", settings), horizon)
    return writing.write_module(context.obj, loaded, out)


@app.command()
def simulate(
    context: Context,
    model: ModelFile,
    gradient: Annotated[bool, Option("--gradient", help="Add the derivatives of each robustness.")] = False,
    sensitivity: Annotated[bool, Option("--sensitivity", help="Add the derivatives of the final state.")] = False,
    spec: Annotated[str | None, Option(metavar="NAME", help="The spec to mark in the plot.")] = None,
    csv: Csv = None,
    plot: Plot = None,
    signals: Signals = None,
    phase: Phase = None,
    settings: Set = None,
    horizon: Horizon = None,
    as_json: Json = False,
) -> int:
    """Run a model once, from the centre of whatever is not set."""
    from hadsl.cli import loading, simulating, writing

    files = writing.Files(csv=csv, plot=plot, signals=signals, phase=phase)
    loaded = loading.load(context.obj, model, assignments("--set", settings), horizon)
    return simulating.simulate(context.obj, loaded, files, spec, gradient, sensitivity)


@app.command()
def falsify(
    context: Context,
    model: ModelFile,
    spec: Annotated[list[str] | None, Option(metavar="NAME", help="Repeatable. Default: each in turn.")] = None,
    method: Annotated[
        Literal["auto", "red", "sa+red", "sa", "uniform", "convex"], Option(help="How to search.")
    ] = "auto",
    budget: Annotated[int, Option(metavar="N", min=1, help="Trajectories per run and spec.")] = 1000,
    runs: Annotated[int, Option(metavar="N", min=1, help="Independent runs per spec.")] = 1,
    seed: Annotated[int, Option(metavar="N", min=0, help="The first run's seed.")] = 0,
    start: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="Where to begin. Repeatable.")] = None,
    worst: Annotated[bool, Option("--worst", help="Go on past the first counterexample.")] = False,
    time_limit: TimeLimit = None,
    jobs: Annotated[int, Option(metavar="N", help="Processes; -1 for every core.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    out: Annotated[Path | None, Option("-o", "--out", metavar="FILE.json", help="Write a file for `replay`.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE.html", help="Write a page that works offline.")] = None,
    csv: Csv = None,
    plot: Plot = None,
    signals: Signals = None,
    phase: Phase = None,
    settings: Set = None,
    horizon: Horizon = None,
    as_json: Json = False,
) -> int:
    """Search for a run that violates a spec."""
    from hadsl.cli import falsifying, loading, progress, writing

    files = writing.Files(out=out, report=report, csv=csv, plot=plot, signals=signals, phase=phase)
    starts = assignments("--start", start)
    loaded = loading.load(context.obj, model, assignments("--set", settings), horizon)
    falsifying.prepare(context.obj, loaded, files)
    with falsifying.stoppable(files), progress.shown_on(context.obj.messages) as listener:
        campaign = loaded.falsify(
            spec,
            method=method,
            budget=budget,
            runs=runs,
            seed=seed,
            start=starts,
            worst=worst,
            time_limit=time_limit,
            jobs=jobs,
            scheduler=scheduler,
            progress=listener,
        )
    return falsifying.conclude(context.obj, loaded, campaign, files)


@app.command()
def replay(
    context: Context,
    result: Annotated[Path, Argument(metavar="FILE.json", help="What `falsify --out` wrote.", show_default=False)],
    spec: Annotated[str | None, Option(metavar="NAME", help="Default: each stored one.")] = None,
    model: Annotated[Path | None, Option(metavar="FILE.ha", help="Try the stored values on this model.")] = None,
    csv: Csv = None,
    plot: Plot = None,
    signals: Signals = None,
    phase: Phase = None,
    settings: Set = None,
    horizon: Horizon = None,
    as_json: Json = False,
) -> int:
    """Run a stored counterexample again."""
    from hadsl.cli import replaying, writing

    files = writing.Files(csv=csv, plot=plot, signals=signals, phase=phase)
    return replaying.replay(context.obj, result, spec, model, assignments("--set", settings), horizon, files)


@app.command("import")
def import_(
    context: Context,
    model: Annotated[Path, Argument(metavar="MODEL.xml", help="A SpaceEx model.", show_default=False)],
    out: Annotated[Path, Option("-o", "--out", metavar="MODEL.ha", help="The file to write.", show_default=False)],
    config: Annotated[Path | None, Option(metavar="FILE.cfg", help="Default: the one beside the model.")] = None,
    forbidden: Annotated[str | None, Option(metavar="COND", help="Replace the configuration's unsafe set.")] = None,
    initially: Annotated[str | None, Option(metavar="COND", help="Replace its initial set.")] = None,
    system: Annotated[str | None, Option(metavar="NAME", help="Replace its top component.")] = None,
    horizon: Horizon = None,
    jumps: Annotated[Literal["latest", "earliest"], Option(help="When to take an enabled edge.")] = "latest",
    pieces: Annotated[int, Option(metavar="N", min=1, help="Held pieces of each input.")] = 20,
    as_json: Json = False,
) -> int:
    """Translate a SpaceEx model."""
    from hadsl.cli import importing
    from hadsl.spaceex.importer import import_model

    importing.verify(out, model, config)
    imported = import_model(
        model,
        config=config,
        forbidden=forbidden,
        jumps=jumps,
        pieces=pieces,
        system=system,
        horizon=horizon,
        initially=initially,
    )
    return importing.conclude(context.obj, imported, out)


@app.command()
def examples(
    context: Context,
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Copy these.", show_default=False)] = None,
    to: Annotated[Path | None, Option(metavar="FOLDER", help="Copy there; all of them if none is named.")] = None,
    as_json: Json = False,
) -> int:
    """List the example models, or copy them out."""
    from hadsl.cli.examples import copy_examples, list_examples

    return copy_examples(context.obj, names, to or Path()) if names or to else list_examples(context.obj)


@app.command()
def lsp(stdio: Annotated[bool, Option("--stdio", hidden=True)] = False) -> None:
    """Serve an editor, over standard input and output."""
    import importlib.util

    from hadsl.syntax.diagnostics import refusal

    if importlib.util.find_spec("pygls") is None:
        hint = 'run `pip install "pygls>=2"`, or install hadsl with its `editor` extra'
        raise refusal("missing-extra", "the language server needs pygls", hint)
    from hadsl.lsp.server import serve

    serve()
