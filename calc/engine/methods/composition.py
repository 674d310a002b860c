"""The fuel's composition: its elements by mass, and their atoms for each atom of carbon."""

from calc.description.engine import ELEMENTS
from calc.description.model import Description
from calc.engine.methods.inputs import Inputs
from calc.equations import fuel
from calc.errors import SetupError
from calc.fuels import EngineFuel
from calc.streaming.steps import Quantity

_ELEMENT_OF_RATIO = {"alpha": "hydrogen", "epsilon": "oxygen", "delta": "nitrogen", "gamma": "sulphur"}
_MOST_ERROR_OF_SUM_PCT = 1.5


def fuel_row(test: Description) -> EngineFuel:
    """The regulation's figures for the test's fuel."""
    return test.engine_rules.fuels[test.fuel.name]


def shares_by_mass(test: Description) -> dict[str, float]:
    """The analysis, with what it leaves out taken from the fuel's formula. Carbon or hydrogen makes up 100 %."""
    stated = test.fuel.analysis()
    shares = {element: stated.get(element, fuel_row(test).mass_pct(element)) for element in ELEMENTS}
    missing = 100 - sum(shares.values())
    adjustable = {element: shares[element] for element in ("carbon", "hydrogen") if element not in stated}
    for element, share in adjustable.items():
        shares[element] += missing * share / sum(adjustable.values())
    adds_up = abs(sum(shares.values()) - 100) <= _MOST_ERROR_OF_SUM_PCT
    if not adds_up or shares["carbon"] < 25 or shares["hydrogen"] < 5:
        listed = ", ".join(f"{element} {share:.4g}" for element, share in shares.items())
        raise SetupError(f"[fuel] the shares by mass ({listed}) are not a fuel's, or do not add up to 100 %")
    return shares


def fuel_pct(inputs: Inputs, element: str) -> str:
    """An element's share of the fuel's mass."""
    test = inputs.test
    source = "fuel analysis" if element in test.fuel.analysis() else f"formula of {test.fuel.name}"
    return inputs.sheet.given(
        Quantity(f"fuel.{element}", f"Fuel {element}", "%"), shares_by_mass(test)[element], source
    )


def atom_ratio(inputs: Inputs, symbol: str) -> str:
    """Atoms of an element for each atom of carbon. The symbol is "alpha", "epsilon", "delta" or "gamma"."""
    element = _ELEMENT_OF_RATIO[symbol]
    atomic_mass = inputs.sheet.given(
        Quantity(f"atomic_mass.{element}", f"Atomic mass of {element}", "g/mol"), fuel.ATOMIC_MASS[element], "R49 A.5.2"
    )
    return inputs.sheet.apply(
        Quantity(f"fuel.{symbol}", f"Fuel {element} to carbon, {symbol}", "mol/mol"),
        fuel.atoms_per_carbon,
        element_pct=fuel_pct(inputs, element),
        atomic_mass=atomic_mass,
        carbon_pct=fuel_pct(inputs, "carbon"),
    )


def fuel_molar_mass(inputs: Inputs) -> str:
    """Grams of fuel for each mole of its carbon."""
    ratios = {symbol: atom_ratio(inputs, symbol) for symbol in _ELEMENT_OF_RATIO}
    return inputs.sheet.apply(Quantity("fuel.molar_mass", "Fuel molar mass", "g/mol"), fuel.fuel_molar_mass, **ratios)
