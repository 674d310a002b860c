"""The forms that are made from the models."""

import re
from collections.abc import Mapping
from dataclasses import replace
from enum import Enum
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

import pytest
from pydantic import BaseModel, Field
from serial.tools.list_ports_common import ListPortInfo

from calc.description.model import CycleTable
from calc.regulations import REGULATIONS
from daq.config.cell import CellKeys, cell_from, with_one_instrument
from daq.config.description_file import STEP_TITLES, StepName, description_from
from daq.config.forms import ports
from daq.config.forms.cell_form import cell_form, cell_problems, driver_titles
from daq.config.forms.description_form import DescriptionKeys, description_form, description_problems
from daq.config.forms.fields import FormField
from daq.config.forms.from_models import form_of
from daq.config.forms.labels import words_for
from daq.config.forms.lines import as_text, as_value
from daq.config.toml_files import merged, parse_toml, read_toml
from daq.config.validation import models_in
from daq.errors import CellError, InputError
from drivers.catalogue import driver_names, driver_type
from drivers.profiles.simulation import Simulation
from emcell import examples

CELL = parse_toml(examples.cell_text("whtc-hot"), "cell.toml")
TEST = read_toml(examples.description_path("whtc-hot"))


def models_under(model):
    yield model
    for field in model.model_fields.values():
        for inner in models_in(field.annotation):
            if inner is not CycleTable:  # a form names its file
                yield from models_under(inner)


def test_every_key_has_a_label_and_help_in_an_operators_words():
    tops = [CellKeys, Simulation, DescriptionKeys, *(driver_type(name).profile_type for name in driver_names())]
    lacking = []
    for model in {model for top in tops for model in models_under(top)}:
        assert set(model.usual_keys) <= set(model.model_fields), model
        labels = [words_for(model, name).label for name in model.model_fields]
        assert len(set(labels)) == len(labels), model
        for name in model.model_fields:
            words = words_for(model, name)
            if not words.label or not words.help.endswith(".") or re.search(r"[a-z]_[a-z]", words.label + words.help):
                lacking.append(f"{model.__name__}.{name}")
    assert lacking == []


def test_every_driver_and_every_step_has_a_title():
    assert [name for name, title in driver_titles().items() if title == name] == []
    assert STEP_TITLES.keys() == set(StepName.__args__)


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_each_example_has_a_field_for_every_key_and_no_problem(name):
    cell = parse_toml(examples.cell_text(name), "cell.toml")
    test = read_toml(examples.description_path(name))
    assert cell_problems(cell) == []
    assert description_problems(test, "run") == []
    for form in (cell_form(cell), description_form(test, "run", cell=cell, stated={})):
        assert [field.key for field in form.walk() if field.kind == "toml" or "[unit]" in field.label] == []
    assert description_form(test, "run", cell=cell, stated={}) == description_form(test, "run", cell=cell)


class Colour(Enum):
    RED = "red"
    BLUE = "blue"


class Gain(BaseModel):
    kind: Literal["gain"]
    per_cent: float


class Offset(BaseModel):
    kind: Literal["offset"]
    amount: float


class Later(BaseModel):
    """What a later release or a plug-in may hold."""

    settling_time_s: float = 2.5
    colour: Colour = Field(Colour.RED, title="Lamp", description="Its colour.")
    armed: bool | None = None
    """Whether it trips. If empty: as it was."""
    dbc: Path | None = None
    start: int = Field(alias="from")
    tags: list[str] = Field(default_factory=lambda: ["a"])
    span: tuple[float, float] = (4, 20)
    points: list[tuple[float, float]] = []
    sources: tuple[Gain | Offset, ...] = ()
    by_colour: Mapping[Literal["red", "blue"], Gain] = {}
    extra: dict[str, Any] = {}
    inner: "Later | None" = None


def test_any_model_gets_a_form():
    form = form_of(Later, {"sources": [{"kind": "offset"}], "extra": {"x": 1}, "typo": 3})
    assert {field.key[0]: (field.kind, field.label, field.hint) for field in form.children} == {
        "settling_time_s": ("number", "Settling time [s]", "2.5"),
        "colour": ("choice", "Lamp", "red"),
        "armed": ("choice", "Armed", "as it was"),
        "dbc": ("file", "Dbc", ""),
        "from": ("number", "Start", ""),
        "tags": ("list", "Tags", ""),
        "span": ("numbers", "Span", "4, 20"),
        "points": ("pairs", "Points", ""),
        "sources": ("list", "Sources", ""),
        "by_colour": ("mapping", "By colour", ""),
        "extra": ("mapping", "Extra", ""),
        "inner": ("table", "Inner", ""),
        "typo": ("toml", "typo", ""),
    }
    assert form.at("colour").help == "Its colour."
    assert form.at("tags").default == ("a",)
    assert form.at("sources", "1", "amount").required
    assert list(form.at("by_colour").choices) == ["red", "blue"]
    assert form.at("extra", "x").kind == "toml"
    assert form.at("inner").absent


@pytest.mark.parametrize("wrong", [5, "x", [], [5], [[5]], {"a": 5}, {"a": {"signals": 5}}, [{"signal": []}], True])
def test_a_file_of_any_shape_gets_a_form(wrong):
    for key in ("instruments", "limits", "checks", "dilution", "simulation"):
        assert cell_form({**CELL, key: wrong}).at(key)
        cell_problems({**CELL, key: wrong})
    for key in DescriptionKeys.model_fields:
        assert description_form({**TEST, key: wrong}, "run", cell={"dilution": wrong}).at(key)
        description_problems({**TEST, key: wrong}, "run")


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        ("number", "600", 600),
        ("number", "1e-05", 1e-5),
        ("number", "1,5", "1,5"),
        ("number or text", "0.40", "0.40"),
        ("number or text", "0.46", 0.46),
        ("numbers", "780, 1180", [780, 1180]),
        ("numbers", "0,9", ["0,9"]),
        ("pairs", "600 1.5; 2000 4", [[600, 1.5], [2000, 4]]),
        ("pairs", "3.5", 3.5),
        ("text", "> ", "> "),
        ("text", r"C:\new", r"C:\new"),
        ("toml", '{ a = [1, "b"] }', {"a": [1, "b"]}),
    ],
)
def test_what_is_typed_is_shown_again_and_a_decimal_comma_is_never_a_number(kind, text, value):
    field = FormField(("key",), "Key", kind=kind)
    assert repr(as_value(field, text)) == repr(value)
    assert as_text(field, value) == text


def test_a_line_ending_is_typed_with_backslashes():
    field = cell_form(CELL).at("instruments", "dyno", "read_end")
    assert field.hint == r"\n"
    assert as_value(field, r"\r\n") == "\r\n"
    assert as_text(field, "\x00") == r"\x00"


def instruments(**changes):
    return merged(CELL, {"instruments": changes})


@pytest.mark.parametrize(
    ("cell", "key", "message"),
    [
        (instruments(fid={"rate_hz": -1}), "fid.rate_hz", "“Polls a second” should be greater than 0."),
        (instruments(air={"baud": "fast"}), "air.baud", "“Baud rate” needs a whole number."),
        (instruments(fid={"driver": "cay"}), "fid.driver", 'Driver: "cay" is not known. Did you mean "cai"?'),
        (instruments(fid={"buad": 1}), "fid.buad", "“buad” has no meaning here. Remove it."),
        (instruments(new={"driver": "cai", "port": "COM9", "model": "cld"}), "new.signals", "Signals: add at least"),
        (instruments(fid_nmc={"port": "COM3"}), "fid_nmc.port", "Port: fid and fid_nmc are both on COM3, but"),
        (instruments(dyno={"fields": 2}), "dyno.signals.speed.field", "A signal's “Place in the reply” lies beyond"),
        (
            instruments(bench={"signals": {"nox": {"span_gas": 2001}}}),
            "bench.signals.nox.span_gas",
            "“Span gas” must lie between “Zero gas” and “Full scale”. All are in ppm.",
        ),
        (
            instruments(air={"signals": {"air_flow": {"unit": "l/h"}}}),
            "air.signals.air_flow.unit",
            'Unit: "l/h" is a volume flow, and a mass flow is needed. Give a positive “Density”',
        ),
    ],
)
def test_a_cells_problem_is_at_its_field_and_in_the_forms_words(cell, key, message):
    (problem,) = cell_problems(cell)
    assert problem.key == ("instruments", *key.split("."))
    assert problem.message.startswith(message)
    assert problem.summary.startswith(f"Instruments › {problem.key[1]}")


def test_a_limit_is_in_the_unit_that_is_recorded_and_its_problem_names_labels():
    cell = {**CELL, "limits": [{"signal": "air_flow"}]}
    assert cell_form(cell).at("limits", "1", "abort_above").label == "Abort above [kg/s]"
    (problem,) = cell_problems(cell)
    assert problem.message == "A limit needs “Warn above”, “Warn below”, “Abort above” or “Abort below”."


def test_a_signals_figures_are_labelled_with_the_unit_that_its_instrument_sends():
    assert cell_form(CELL).at("instruments", "fid", "signals", "thc", "span_gas").label == "Span gas [ppmC3]"
    form = description_form({**TEST, "signals": {"thc": {}}}, "run", cell=CELL)
    assert form.at("signals", "thc", "full_scale").label == "Full scale [ppmC3]"


def test_an_empty_test_says_what_it_needs():
    problems = description_problems({}, "run")
    assert [(each.key, each.unfilled) for each in problems] == [(("regulation",), True), (("fuel", "name"), True)]


def offered(table, purpose="run"):
    return {".".join(field.key) for field in description_form(table, purpose).walk()}


def test_a_new_regulation_gets_the_fields_of_its_kind(monkeypatch):
    monkeypatch.setitem(REGULATIONS, "made-up", replace(REGULATIONS["r115"], name="made-up"))
    form = description_form({"regulation": "Made-Up"}, "run")
    assert "made-up" in form.at("regulation").choices
    assert "g20" in form.at("fuel", "name").choices
    assert form.at("vehicle", "name")
    assert form.at("engine") is None


def test_a_key_is_offered_only_where_it_counts_or_is_in_the_file():
    of_stage_v = {"engine.rated_power_kw", "engine.no_load_rpm", "ambient.exceptions", "limits.category"}
    assert of_stage_v <= offered({"regulation": "gtr11"})
    assert of_stage_v.isdisjoint(offered({"regulation": "r49"}))
    assert "engine.no_load_rpm" in offered({"regulation": "r49", "engine": {"no_load_rpm": 2000}})
    venturi = offered({"regulation": "r49", "exhaust": {"sampling": "diluted"}, "dilution": {"meter": "cfv"}})
    assert "dilution.k_v" in venturi
    assert venturi.isdisjoint({"dilution.throat_mm", "exhaust.flow", "exhaust.cooler_water_kpa"})
    assert "log.sheet" in offered({}, "log") - offered({})
    assert "cold" in offered({"procedure": {"steps": ["cold-run"]}}) - offered({})


def test_the_default_steps_are_those_that_the_cell_would_run():
    assert description_form({}, "run", cell=CELL).at("procedure", "steps").default == ("zero-span", "run", "zero-span")
    assert description_form({}, "run", cell={}).at("procedure", "steps").default == ("run",)


def test_one_file_given_for_the_other_is_refused_in_one_sentence():
    with pytest.raises(InputError, match=r"^test.toml: this is a test description, but a cell file [^\n.]*\.$"):
        cell_from(TEST, Path("test.toml"))
    with pytest.raises(InputError, match=r"^cell.toml: this is a cell file, but a test description [^\n.]*\.$"):
        description_from(CELL, "cell.toml", Path())


def test_one_instrument_can_be_taken_from_an_unfinished_cell():
    unfinished = merged(instruments(new={"driver": "cai"}), {"simulation": {"gain": {"nox": 2, "thc": 3}}})
    cell = cell_from(with_one_instrument(unfinished, "fid", "cell.toml"), Path("cell.toml"))
    assert list(cell.instruments) == ["fid"]
    assert cell.simulation["gain"] == {"thc": 3}
    with pytest.raises(InputError, match=r'no instrument "fdi"\. Choose from fid, '):
        with_one_instrument(CELL, "fdi", "cell.toml")


def test_an_adapter_is_offered_by_the_name_that_it_keeps(monkeypatch, tmp_path):
    adapter = ListPortInfo(str(tmp_path / "ttyUSB0"), skip_link_detection=True)
    adapter.description = "FT232R"
    link = tmp_path / "by-id" / "usb-FTDI"
    link.parent.mkdir()
    link.symlink_to(adapter.device)
    monkeypatch.setattr("drivers.transports.listing._LASTING_NAMES", link.parent)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [adapter, ListPortInfo("COM1", True)])
    assert ports.serial_choices() == {str(link): f"{link}    FT232R", "COM1": "COM1"}


def test_a_visa_library_that_fails_says_so(monkeypatch):
    def fail():
        raise OSError("no library")

    monkeypatch.setattr("pyvisa.ResourceManager", lambda: SimpleNamespace(list_resources=fail))
    with pytest.raises(CellError, match=r"VISA cannot list its resources \(no library\)"):
        ports.visa_choices()
