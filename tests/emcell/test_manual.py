"""The manual against the program."""

import ast
import json
import re
import shlex
import shutil
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import get_args

import pytest
import typer.main
from pydantic import BaseModel

import emcell as api
from calc.description.model import Description
from calc.gases import POLLUTANT_LABELS
from calc.signals import SIGNALS
from daq.config.cell import CheckSettings, Limit
from daq.config.description_file import Procedure, StepName
from daq.config.interlocks import Interlock
from daq.config.torque_control import TorqueControl
from daq.session.format import Header
from drivers.profiles.simulation import Simulation
from drivers.reading import Quality
from emcell import examples
from emcell.cli.app import app
from tests.cells import emcell

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
EVERY_PAGE = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
PROGRAM = typer.main.get_command(app)


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def code_blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def section(text, heading):
    return text.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]


def toml_keys(annotation):
    """The keys of a model, and of the models inside it. Users write a cycle's name, and never its table."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key
            if key != "cycle":
                yield from toml_keys(field.annotation)
    for argument in get_args(annotation):
        yield from toml_keys(argument)


WORDS_OF_PAGE = {
    "description": list(toml_keys(Description)),
    "signals": list(SIGNALS),
    "cell": [*Limit.model_fields, *Interlock.model_fields, *TorqueControl.model_fields],
    "procedures": [*Procedure.model_fields, *CheckSettings.model_fields, *get_args(StepName)],
    "simulator": [*Simulation.model_fields, *examples.EXAMPLES],
    "sessions": [field.name for field in fields(Header)],
    "python": api.__all__,
}


@pytest.mark.parametrize("name", WORDS_OF_PAGE)
def test_every_key_is_in_the_manual(name):
    assert set(WORDS_OF_PAGE[name]) - set(re.findall(r"[\w-]+", page(name))) == set()


def test_the_qualities_are_listed_in_the_order_of_their_stored_numbers():
    listed = re.findall(r"^\| `(\w+)`", section(page("signals"), "Quality of a reading"), re.MULTILINE)
    assert listed == [quality.name.lower() for quality in sorted(Quality)]


@EVERY_PAGE
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
        target = path.parent / file if file else path
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_changelog_begins_with_the_packages_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    releases = re.findall(r"^## (\d\S*)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert releases[0] == version


# Commands


def shell_commands(text):
    """The words of each command in a page's shell blocks."""
    for block in code_blocks(text, "sh"):
        for command in re.split(r"\n|&&", block):
            if words := shlex.split(command, comments=True):
                yield words


def emcell_arguments(text):
    """The arguments of each emcell command on a page, in a shell block or in the text. Optional ones count too."""
    commands = list(shell_commands(text))
    for in_text in re.findall(r"`(emcell [^`]+)`", text):
        commands.append(re.sub(r"[\[\]]", "", in_text).split())
    return [words[1:] for words in commands if words[0] in ("emcell", ".venv/bin/emcell")]


def parse(arguments):
    """Fail unless the command line is well formed. Values are not converted, since many are placeholders."""
    command = PROGRAM
    if arguments and not arguments[0].startswith("-"):
        command = PROGRAM.commands[arguments[0]]
        arguments = arguments[1:]
    context = typer.Context(command, help_option_names=["-h", "--help"])
    values, left_over, _ = command.make_parser(context).parse_args(list(arguments))
    assert left_over == []

    only_names_the_command = not arguments
    if only_names_the_command or "help" in values:
        return
    required = {parameter.name for parameter in command.params if parameter.required}
    given = {name for name, value in values.items() if isinstance(value, str)}
    assert required - given == set(), arguments


@EVERY_PAGE
def test_every_command_in_the_manual_parses(path):
    for arguments in emcell_arguments(path.read_text(encoding="utf-8")):
        parse(arguments)


@pytest.mark.parametrize(
    ("command", "complaint"),
    [("run --steps map", "cell"), ("probe a.toml b.toml", "b.toml"), ("demo --fast", "--fast"), ("plot a", "plot")],
)
def test_a_wrong_command_in_the_manual_would_be_noticed(command, complaint):
    (arguments,) = emcell_arguments(f"Run `emcell {command}`.")
    with pytest.raises(Exception, match=complaint):
        parse(arguments)


@pytest.mark.parametrize("name", PROGRAM.commands)
def test_every_command_and_flag_is_in_the_manual(name):
    text = page("commands") + page("reports")
    assert f"emcell {name}" in text
    flags = {flag for parameter in PROGRAM.commands[name].params for flag in parameter.opts if flag.startswith("--")}
    assert flags - set(re.findall(r"--[\w-]+", text)) == set()


def test_the_readmes_first_command_puts_emcell_on_the_path():
    first_command = code_blocks((ROOT / "README.md").read_text(encoding="utf-8"), "sh")[0]
    assert ". .venv/bin/activate" in first_command.split(" && ")


def test_the_readmes_next_commands_run(tmp_path):
    shutil.copytree(DATA, tmp_path / "tests" / "data")
    next_section = section((ROOT / "README.md").read_text(encoding="utf-8"), "Next")
    demo, *others = shell_commands(next_section)
    # They must work in a new terminal too, where the virtual environment is not active.
    assert {words[0] for words in (demo, *others)} == {".venv/bin/emcell"}

    # To save time, a second fault ends the demo just after the README's fault is over.
    done = emcell(*demo[1:], "--fault", "unplug:dyno@350", "--json", cwd=tmp_path)
    assert done.returncode == 3, done.stderr
    keys = check_keys(json.loads(done.stdout))
    assert "gap.nox" in keys
    assert not_listed(keys) == set()

    for words in others:
        done = emcell(*words[1:], cwd=tmp_path)
        assert done.returncode == 0, done.stderr


# The keys of the checks

VALUES_OF_PLACEHOLDER = {
    "SIGNAL": "|".join(SIGNALS),
    "GAS": "|".join(gas.replace("+", "_") for gas in POLLUTANT_LABELS),
    "QUANTITY": "speed|torque|power",
    "N": r"\d+",
    "INSTRUMENT": r"\w+",
    "FUEL": "petrol|gas_a|gas_b",
    "FLOW": r"[\w.]+",
}


def listed_keys():
    """From the first column of the manual's tables, with their placeholders."""
    tables = section(page("calculation"), "Keys of the checks") + section(page("plausibility"), "emcell's own bounds")
    first_cells = re.findall(r"^\| (`.*?) \|", tables, re.MULTILINE)
    return re.findall(r"`(\S+)`", " ".join(first_cells))


def not_listed(keys):
    patterns = []
    for listed in listed_keys():
        patterns.append(re.sub(r"[A-Z]+", lambda word: f"({VALUES_OF_PLACEHOLDER[word[0]]})", re.escape(listed)))
    any_listed_key = re.compile(rf"(cold\.|hot\.)?({'|'.join(patterns)})")
    return {key for key in keys if not any_listed_key.fullmatch(key)}


def check_keys(result):
    return {check["key"] for check in result["checks"]}


def literal_keys_in(source):
    """The keys that are written out where a check is made. Many such checks appear only in a rare test."""
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Call):
            continue
        function = ast.unparse(node.func).rpartition(".")[2]
        if function in ("Check", "check", "not_made"):
            candidates = [*node.args[:1], *(keyword.value for keyword in node.keywords if keyword.arg == "key")]
            yield from (key.value for key in candidates if isinstance(key, ast.Constant))


def test_the_check_keys_in_the_source_are_listed():
    paths = [*(ROOT / "calc").rglob("*.py"), *(ROOT / "daq").rglob("*.py")]
    keys = {key for path in paths for key in literal_keys_in(path.read_text(encoding="utf-8"))}
    assert keys >= {"completion", "work_ratio", "bags"}
    assert not_listed(keys) == set()


def test_a_key_that_is_not_listed_would_be_noticed():
    assert not_listed({"hot.gap.nox", "gap.oil", "work"}) == {"gap.oil", "work"}


def test_the_check_keys_of_a_session_are_listed():
    keys = check_keys(api.evaluate(DATA / "format-1.emcell"))
    assert "regression.torque.slope" in keys
    assert not_listed(keys) == set()


def test_the_check_keys_of_a_cold_and_a_hot_log_are_listed():
    log = DATA / "r49-appendix5.csv"
    keys = check_keys(api.evaluate(log, DATA / "r49-appendix5.toml", cold=log))
    assert "cold.sampling_rate" in keys
    assert not_listed(keys) == set()


# Examples


@pytest.fixture
def vehicle_result(tmp_path):
    path = tmp_path / "car.toml"
    path.write_text(code_blocks(page("description"), "toml")[-1], encoding="utf-8")
    return api.evaluate(path)


def test_the_vehicle_example_evaluates(vehicle_result):
    assert vehicle_result["g_per_km"]["co2"] == pytest.approx(1605.3 / 11, rel=1e-3)


def test_the_check_keys_of_a_vehicle_are_listed(vehicle_result):
    keys = check_keys(vehicle_result)
    assert "cell_humidity" in keys
    assert not_listed(keys) == set()


def test_the_python_example_runs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = code_blocks(page("python"), "python")
    exec(code, {})
    of_signal, of_result, of_check = capsys.readouterr().out.splitlines()
    assert of_signal.startswith("ppm ")
    assert of_result.startswith("valid ")
    assert of_check == "True"
