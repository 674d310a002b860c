"""The commands and their flags. Each command imports what it needs, so that `--help` loads no Qt and no numpy."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Exit, Option

from emcell import examples

app = typer.Typer(
    help="Run an engine emissions test cell. Without a command, open the window.",
    epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 the test is void.",
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_EXAMPLES = f"One of {', '.join(examples.EXAMPLES)}."

JsonFlag = Annotated[bool, Option("--json", help="Print the result as one JSON object.")]
HeadlessFlag = Annotated[bool, Option("--headless", help="Show progress in the terminal, not in a window.")]
QuietFlag = Annotated[bool, Option("--quiet", help="Open no window, and show no progress.")]
SessionOutFlag = Annotated[Path | None, Option("--out", metavar="SESSION", help="Record to this .emcell file.")]
SpeedFlag = Annotated[
    str | None,
    Option("--speed", metavar="N|max", help="Run a simulated cell at N times real time, or as fast as possible."),
]
SeedFlag = Annotated[
    int | None, Option("--seed", metavar="N", help="Choose the simulated weather, noise and drift. Default: 1.")
]
FaultFlag = Annotated[
    list[str] | None,
    Option(
        "--fault",
        metavar="KIND:INSTRUMENT@SECOND[+SECONDS]",
        help="Inject a fault into a simulated cell, such as unplug:bench@300+45. May be repeated.",
    ),
]
OperatorFlag = Annotated[str, Option("--operator", metavar="NAME", help="Who runs the test. The session records it.")]
CommentFlag = Annotated[str, Option("--comment", metavar="TEXT", help="A comment on the test. The session records it.")]
TestFlag = Annotated[
    Path | None,
    Option("--test", metavar="TEST.toml", help="The description of a log, or changes to that of a session."),
]
ColdFlag = Annotated[Path | None, Option("--cold", metavar="FILE", help="The cold run, to be weighted with --hot.")]
HotFlag = Annotated[Path | None, Option("--hot", metavar="FILE", help="The hot run, to be weighted with --cold.")]
AtFlag = Annotated[
    str | None,
    Option(
        "--at", metavar="SECOND", help="The second whose sample the calculation is shown for, such as 73.5 or 1:13.5."
    ),
]
ForceFlag = Annotated[
    bool, Option("--force", help="Replace a file even if emcell did not write it, or it has been changed since.")
]
SessionArgument = Annotated[Path, Argument(help="An .emcell file.")]
CellArgument = Annotated[Path, Argument(metavar="CELL.toml", help="The cell file.")]
RunningSessionArgument = Annotated[
    Path | None, Argument(help="The test's session. It is needed only if several tests are running.")
]

Command = Callable[..., None]


def command(summary: str, *, details: str = "", name: str | None = None) -> Callable[[Command], Command]:
    """Register a command. Help that came from a docstring would be cut off in the list, and lost under -OO."""
    return app.command(name, short_help=summary, help=f"{summary}\n\n{details}".strip())


@app.callback(invoke_without_command=True)
def emcell(
    context: typer.Context, version: Annotated[bool, Option("--version", help="Print the version.")] = False
) -> None:
    if version:
        from daq.version import program_version

        print(program_version())
        raise Exit
    if context.invoked_subcommand is None:
        from emcell.cli import window

        raise Exit(window.start_page(None))


@command("Run an example test on a simulated cell.", details="It runs at 10 times real time, unless --speed is given.")
def demo(
    example: Annotated[str, Argument(help=_EXAMPLES)] = examples.DEFAULT,
    headless: HeadlessFlag = False,
    out: SessionOutFlag = None,
    speed: SpeedFlag = None,
    seed: SeedFlag = None,
    fault: FaultFlag = None,
    operator: OperatorFlag = "",
    comment: CommentFlag = "",
    as_json: JsonFlag = False,
    quiet: QuietFlag = False,
) -> None:
    from daq.acquisition.launch import DemoRequest
    from emcell.cli.commands import running

    request = DemoRequest(example=example.lower(), speed=speed or running.DEMO_SPEED, seed=seed, faults=fault or ())
    request = running.signed(request, operator=operator, comment=comment)
    raise Exit(running.demo(request, running.RunFlags(out=out, headless=headless, quiet=quiet, as_json=as_json)))


@command("Write a cell file and a test description to edit.")
def init(
    folder: Annotated[Path, Argument(help="Where to write cell.toml and test.toml.")],
    example: Annotated[str, Option(metavar="NAME", help=f"The example to start from. {_EXAMPLES}")] = examples.DEFAULT,
    log: Annotated[
        Path | None, Option("--from", metavar="LOG", help="Write only a test description, drafted from this log.")
    ] = None,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help="With --from: the workbook's sheet that holds the log.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace files of the same names in that folder.")] = False,
) -> None:
    from emcell.cli.commands import init as commands

    if log:
        raise Exit(commands.init_for_log(folder, log, sheet=sheet, force=force))
    if sheet is not None:
        raise typer.BadParameter("it names a sheet of a log. Give that log with --from.", param_hint="--sheet")
    raise Exit(commands.init(folder, example.lower(), force=force))


@command(
    "Serve simulated instruments for a cell file.",
    details="It writes a second cell file that points at them, for `emcell probe` and `emcell run` to use.",
)
def simulate(
    cell: CellArgument,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The cell file to write. Default: CELL.simulated.toml.")
    ] = None,
    speed: Annotated[str, Option(metavar="N", help="Run at N times real time.")] = "1",
    seed: SeedFlag = None,
    fault: FaultFlag = None,
    force: ForceFlag = False,
) -> None:
    from emcell.cli.commands import simulate as commands

    raise Exit(commands.simulate(cell, out=out, speed=speed, seed=seed, faults=fault or (), force=force))


@command("Check that every instrument answers.", details="It reads each one, and moves no valve, throttle or brake.")
def probe(
    cell: CellArgument,
    raw: Annotated[bool, Option("--raw", help="Show the bytes that are sent and received.")] = False,
    instrument: Annotated[str | None, Option(metavar="NAME", help="Try only this instrument.")] = None,
    feed_watchdog: Annotated[
        bool,
        Option("--feed-watchdog", help="Send text controllers their watchdog command once, to see if they answer."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    from daq.system import fine_timer
    from emcell.cli.commands import probe as commands

    with fine_timer():  # it times the instruments as a test would poll them
        raise Exit(commands.probe(cell, raw=raw, as_json=as_json, instrument=instrument, feed_watchdog=feed_watchdog))


@command("Run a test, a mapping or a check on a cell.")
def run(
    cell: CellArgument,
    test: Annotated[Path, Argument(metavar="TEST.toml", help="The test description.")],
    steps: Annotated[
        str | None, Option(metavar="A,B", help="Run these steps in place of those in the description.")
    ] = None,
    headless: HeadlessFlag = False,
    out: SessionOutFlag = None,
    speed: SpeedFlag = None,
    seed: SeedFlag = None,
    fault: FaultFlag = None,
    operator: OperatorFlag = "",
    comment: CommentFlag = "",
    as_json: JsonFlag = False,
    quiet: QuietFlag = False,
) -> None:
    from daq.acquisition.launch import RunRequest
    from emcell.cli.commands import running

    step_names = [name.strip().lower() for name in steps.split(",")] if steps else []
    request = RunRequest(cell=cell, test=test, steps=step_names, speed=speed, seed=seed, faults=fault or ())
    request = running.signed(request, operator=operator, comment=comment)
    raise Exit(running.run(request, running.RunFlags(out=out, headless=headless, quiet=quiet, as_json=as_json)))


@command("Watch a test that is already running.")
def attach(session: RunningSessionArgument = None, headless: HeadlessFlag = False, as_json: JsonFlag = False) -> None:
    from emcell.cli.commands import remote

    raise Exit(remote.attach(session, headless=headless, as_json=as_json))


@command("End a running test, and stop its engine in order.")
def stop(session: RunningSessionArgument = None, as_json: JsonFlag = False) -> None:
    from emcell.cli.commands import remote

    raise Exit(remote.stop(session, as_json=as_json))


@command("Make a running warm-up or soak longer.")
def extend(
    session: RunningSessionArgument = None,
    minutes: Annotated[float, Option(metavar="N", help="The time to add.")] = 1.0,
    force: Annotated[bool, Option("--force", help="Extend a soak even beyond what the regulation allows.")] = False,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import remote

    raise Exit(remote.extend(session, minutes=minutes, force=force, as_json=as_json))


@command("Give the result of a session or of a log.")
def evaluate(
    file: Annotated[
        Path | None,
        Argument(help="A session, a log, a folder of sessions, or a vehicle's description with its bags."),
    ] = None,
    test: TestFlag = None,
    cold: ColdFlag = None,
    hot: HotFlag = None,
    explain: Annotated[
        list[str] | None,
        Option(metavar="RESULT", help="Show every step behind a result, such as nox or work. May be repeated."),
    ] = None,
    at: AtFlag = None,
    uncertainty: Annotated[
        bool, Option("--uncertainty", help="Add each result's uncertainty, and what it is made of.")
    ] = False,
    monte_carlo: Annotated[
        int | None, Option(metavar="TRIALS", help="Check the uncertainty by drawing all errors so many times.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import results

    extras = results.Extras(explain=explain or (), at=at, uncertainty=uncertainty, trials=monte_carlo)
    raise Exit(results.evaluate(file, test=test, cold=cold, hot=hot, extras=extras, as_json=as_json))


@command(
    "Play a recording through simulated instruments.",
    details="The real drivers record it again, and the two results are compared. It runs at 10 times real time, "
    "unless --speed is given.",
)
def replay(
    file: Annotated[Path, Argument(help="A session, or a log with --test.")],
    test: TestFlag = None,
    headless: HeadlessFlag = False,
    out: SessionOutFlag = None,
    speed: SpeedFlag = None,
    seed: SeedFlag = None,
    fault: FaultFlag = None,
    operator: OperatorFlag = "",
    comment: CommentFlag = "",
    as_json: JsonFlag = False,
    quiet: QuietFlag = False,
) -> None:
    from daq.acquisition.launch import ReplayRequest
    from emcell.cli.commands import running

    request = ReplayRequest(file=file, test=test, speed=speed or running.DEMO_SPEED, seed=seed, faults=fault or ())
    request = running.signed(request, operator=operator, comment=comment)
    raise Exit(running.replay(request, running.RunFlags(out=out, headless=headless, quiet=quiet, as_json=as_json)))


@command("Write a test report, as HTML or PDF.")
def report(
    out: Annotated[Path, Option(metavar="X.html|X.pdf", help="The file to write. Its suffix picks the format.")],
    file: Annotated[
        Path | None, Argument(help="A session, a log with --test, or a vehicle's description with its bags.")
    ] = None,
    test: TestFlag = None,
    cold: ColdFlag = None,
    hot: HotFlag = None,
    at: AtFlag = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import writing

    raise Exit(writing.report(file, out=out, test=test, cold=cold, hot=hot, at=at, force=force, as_json=as_json))


@command("Write the readings as CSV, Excel or MDF.", details="Every reading has its time, unit and quality.")
def export(
    file: Annotated[Path, Argument(help="A session, or a log with --test.")],
    out: Annotated[Path, Option(metavar="X.csv|X.xlsx|X.mf4", help="The file to write. Its suffix picks the format.")],
    aligned: Annotated[
        bool, Option("--aligned", help="Put all signals on one time base, and add the corrected quantities.")
    ] = False,
    test: TestFlag = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import writing

    raise Exit(writing.export(file, out=out, test=test, aligned=aligned, force=force, as_json=as_json))


@command("Check that a session is as it was closed.", details="The exit status is 0 if it is, and 2 if not.")
def verify(
    session: SessionArgument,
    seal: Annotated[
        str | None, Option("--seal", metavar="HEX", help="A seal that you have kept, such as that in a report.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import seals

    raise Exit(seals.verify(session, kept_seal=seal, as_json=as_json))


@command("Fold a killed session into one file.", details="No reading changes, and the test stays void.")
def recover(session: SessionArgument, as_json: JsonFlag = False) -> None:
    from emcell.cli.commands import seals

    raise Exit(seals.recover(session, as_json=as_json))


@command("Open a session in the window.", name="open")
def open_session(session: SessionArgument) -> None:
    from emcell.cli import window

    raise Exit(window.start_page(session))


@command("Work out the reference cycle for an engine.")
def cycle(
    name: Annotated[
        str, Argument(help="A built-in cycle, such as whtc, whsc, nrtc, c1 or rmc-c1, or a file with your own.")
    ],
    full_load: Annotated[Path, Option(metavar="FILE", help="The engine's full-load curve.")],
    idle: Annotated[float, Option(metavar="RPM", help="The engine's idle speed.")],
    motoring: Annotated[
        Path | None, Option(metavar="FILE", help="Its motoring curve. Default: its drag column, or -40 % of full load.")
    ] = None,
    rated: Annotated[float | None, Option(metavar="RPM", help="The 100 % speed of a steady non-road cycle.")] = None,
    regulation: Annotated[
        str, Option(metavar="r49|gtr11", help="The regulation by which your own cycle is denormalised.")
    ] = "r49",
    out: Annotated[Path | None, Option(metavar="X.csv", help="Write each second's speed and torque here.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import cycle as commands

    engine = commands.EngineFlags(full_load=full_load, motoring=motoring, idle_rpm=idle, rated_rpm=rated)
    raise Exit(commands.cycle(name, engine, regulation=regulation, out=out, force=force, as_json=as_json))


@command("Work out the gas energy ratio of UN R115.", name="gas-ratio")
def gas_ratio(
    fuel: Annotated[str, Option(metavar="lpg|g20|g25", help="The gas.")],
    gas_mass_kg: Annotated[float, Option(metavar="KG", help="The gas that was used over the cycle.")],
    distance_km: Annotated[float, Option(metavar="KM", help="The distance that was driven.")],
    hc: Annotated[float, Option(metavar="G/KM", help="The emission of total hydrocarbons.")],
    co: Annotated[float, Option(metavar="G/KM", help="The emission of CO.")],
    co2: Annotated[float, Option(metavar="G/KM", help="The emission of CO2.")],
    h_to_c: Annotated[
        float | None, Option(metavar="RATIO", help="The H/C ratio of an LPG other than the reference fuel.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    from emcell.cli.commands import gas_ratio as commands

    raise Exit(
        commands.gas_ratio(
            fuel, gas_kg=gas_mass_kg, distance_km=distance_km, hc=hc, co=co, co2=co2, h_to_c=h_to_c, as_json=as_json
        )
    )
