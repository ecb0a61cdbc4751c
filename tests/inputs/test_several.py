"""Columns of tables keep their units, wherever several values are read."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column, MaskedColumn, QTable, Table
from astropy.utils.masked import Masked

from magnetion import InputError
from magnetion.inputs import angles
from magnetion.inputs import quantities as q
from magnetion.inputs.bins import Bins
from magnetion.inputs.choices import parse_Ns
from magnetion.inputs.fields import parse_fields
from magnetion.inputs.momentum import parse_Ks
from magnetion.inputs.several import each


def close(expected):
    return pytest.approx(np.array(expected), rel=1e-9, abs=0)


def one_by_one(parse):
    return lambda values: each(values, parse, "it")


def row(kind):
    return lambda values, unit: kind([Column([x], unit=unit) for x in values])[0]


CONTAINERS = {
    "Column": lambda values, unit: Column(values, unit=unit),
    "MaskedColumn": lambda values, unit: MaskedColumn(values, unit=unit),
    "float32": lambda values, unit: Column(values, unit=unit, dtype="f4"),
    "text": lambda values, unit: Column([str(x) for x in values], unit=unit),
    "Quantity": lambda values, unit: values * u.Unit(unit),
    "Masked": lambda values, unit: Masked(values * u.Unit(unit)),
    "Row": row(Table),
    "QTable's Row": row(QTable),
}
READERS = [
    (one_by_one(q.density_cgs), "kg/m3", [1e-3, 2e-3]),
    (one_by_one(q.temperature_kelvin), "MK", [1e6, 2e6]),
    (one_by_one(q.pressure_cgs), "Pa", [10, 20]),
    (one_by_one(q.gravity_cgs), "m/s2", [100, 200]),
    (parse_fields, "MT", [1e10, 2e10]),
    (parse_fields, "MG", [1e6, 2e6]),
    (q.energy_ev, "keV", [1e3, 2e3]),
    (lambda value: q.energy_interval_ev(value, "it", photons=True), "keV", [1e3, 2e3]),
    (lambda value: q.energy_interval_ev(value, "it", photons=False), "keV", [1e3, 2e3]),
    (lambda value: Bins.parse(value).wavelength_columns()["wavelength_low"].value, "nm", [10]),
    (lambda value: q.length_bohr(value, "it"), "nm", [18.897261259, 37.794522518]),
    (lambda value: parse_Ks(value, 1e12), "1e-24 kg m/s", np.array([1, 2]) / 1.992851915),
    (angles.ray_angles, "deg", [np.pi / 180, np.pi / 90]),
]


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_reader_honours_the_unit(container):
    for reader, unit, expected in READERS:
        if container != "text" or unit[0] != "1":
            assert np.array(reader(CONTAINERS[container]([1, 2], unit))) == close(expected), unit


def test_a_column_of_rows():
    column = Column([[100, 200], [300, 400]], unit="kg/m3")
    for given in (column, [column[:1][0] * column.unit, Column([300, 400], unit="kg/m3")]):
        assert each(given, q.density_cgs, "it") == close([[0.1, 0.2], [0.3, 0.4]])


def test_units_that_only_we_know_and_logarithms():
    assert each(Column([1, 2], unit="Mbar"), q.pressure_cgs, "it") == close([1e12, 2e12])
    assert each(Column([[1], [2]], unit="atm"), q.pressure_cgs, "it") == close(
        [[1013250], [2026500]]
    )
    assert q.energy_ev(Column([1, 2], unit="kev")) == close([1e3, 2e3])
    assert each(Column([14.0], unit="dex(cm/s2)"), q.gravity_cgs, "it") == close([1e14])


def test_a_column_without_a_unit_is_in_the_default_one():
    assert each(Column([3, 4]), q.density_cgs, "it") == close([3, 4])
    assert parse_Ns(Column([3, 4]), moving=True, B=1e13) == [3, 4]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (MaskedColumn([1, 2], mask=[False, True], unit="kg/m3"), "masked"),
        (Masked([1, 2] * u.kg / u.m**3, mask=[False, True]), "masked"),
        (Column([1, 2], unit="K"), "wrong unit"),
        (Column([1, 2], unit="furlongs"), "wrong unit"),
        ([[1, 2], [3]], "unequal"),
        ([], "empty"),
        (range(1, 10**20), "too many"),
        ([[1] * 2000] * 2000, "too many"),
    ],
)
def test_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        each(values, q.density_cgs, "it")


def test_a_unit_is_refused_where_none_belongs():
    with pytest.raises(InputError, match="plain number"):
        parse_Ns(Column([3], unit="eV"), moving=True, B=1e13)
    with pytest.raises(InputError, match="plain number"):
        angles.cosines(Column([0.5], unit="deg"))
