import pytest

from exchange.errors import InputError
from exchange.transform.units import conversion, conversion_factor


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("Mha", "ha", 1e6),
        ("mio. ha", "km2", 1e4),
        ("10^6 ha", "1000 ha", 1e3),
        ("kt", "Mt", 1e-3),
        ("km³", "m3", 1e9),
        ("t DM / t DM", "%", 100),
        ("gC/m2", "tC/ha", 0.01),
        ("PgC/yr", "Mt C/a", 1000),
        ("tCO2-eq", "Mt CO2e", 1e-6),
        ("USD/1000 ha", "USD per ha", 1e-3),
        ("million US$05/yr", "USD2005/yr", 1e6),
        ("kg m-2 s-1", "t/(ha day)", 864000),
        ("Mtoe", "PJ", 41.868),
        ("sacks of gold", "sacks of gold", 1),
    ],
)
def test_units_as_modellers_write_them_convert_exactly(source, target, factor):
    assert conversion_factor(source, target) == factor


def test_carbon_converts_to_carbon_dioxide():
    assert conversion_factor("tC", "t CO2") == pytest.approx(44 / 12, rel=1e-14)


@pytest.mark.parametrize(
    ("source", "target", "message"),
    [
        ("Mha", "t", "different things"),
        ("tC", "t DM", "different things"),
        ("tCO2eq", "tCO2", "different things"),
        ("USD2005", "USD2010", "different things"),
        ("USD", "EUR", "different things"),
        ("Mt/yr", "Mt", "different things"),
        ("ton", "t", "ambiguous"),
        ("Mm3", "m3", "ambiguous"),
        ("hectars/yr", "ha/yr", "hectars in 'hectars/yr' is unknown"),
        ("t/", "t", "cannot be read"),
        ("9**9**9", "1", "cannot be read"),
        ("0 t", "t", "no usable size"),
        ("K", "degC", "offset"),
        ("dB", "1", "not proportional"),
    ],
)
def test_what_has_no_sure_factor_is_refused(source, target, message):
    with pytest.raises(InputError, match=message):
        conversion_factor(source, target)


def test_temperatures_convert_with_their_offset():
    assert (conversion("K", "°C"), conversion("degC", "degF")) == ((1, -273.15), (1.8, 32))


@pytest.mark.parametrize(
    ("one", "other", "factor"),
    [
        ("Mt CO2-equiv/yr", "Gt CO2e/yr", 1e-3),
        ("EJ/y", "PJ/yr", 1e3),
        ("thous km2", "Mha", 0.1),
        ("billion US$2005/yr", "million USD_2005/a", 1e3),
        ("1975$/GJ", "USD1975/MJ", 1e-3),
        ("Mt SO2/yr", "kt SO2/yr", 1e3),
        ("kt HFC134a-equiv/yr", "t HFC134a-equiv/yr", 1e3),
        ("Mt Nr/yr", "Tg Nr/yr", 1),
        ("MTC", "Mt C", 1),
        ("mil m3", "km3", 1e-3),
        ("ppm", "ppb", 1e3),
        ("TWa", "GWa", 1e3),
        ("ktoe", "Mtoe", 1e-3),
        ("1000 An", "head", 1e3),
        ("million people", "thousand persons", 1e3),
        ("degrees_C", "deg C", 1),
    ],
)
def test_the_spellings_of_iamc_gcam_and_faostat(one, other, factor):
    assert conversion_factor(one, other) == pytest.approx(factor)


def test_one_species_is_not_another():
    with pytest.raises(InputError, match="different things"):
        conversion_factor("Mt SO2/yr", "Mt BC/yr")


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("Million1990US$", "billion USD1990", 1e-3),
        ("Thous90US$/per", "USD1990/cap", 1e3),
        ("bm3", "km3", 1),
        ("1000 Head", "An", 1e3),
        ("bn pkm/yr", "million pkm/yr", 1e3),
    ],
)
def test_units_of_gcam_and_faostat(source, target, factor):
    assert conversion_factor(source, target) == factor
