"""The dates of forecasts, of drivers, and of rows that come later."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import takens

WHITE = np.random.default_rng(3).normal(size=200)
SUNDAY_TO_THURSDAY = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")


@pytest.mark.parametrize(
    ("frequency", "start", "zone"),
    [
        *((each, "1900", None) for each in ("MS", "ME", "QS", "YS", "B", "W", "15min")),
        *((each, "2021", None) for each in ("BMS", "BME", "BQE", "WOM-3FRI", SUNDAY_TO_THURSDAY)),
        *((each, "2021-01-04 12:00", None) for each in ("MS", "ME", "B")),
        *((each, "2021-03", "Europe/Berlin") for each in ("MS", "ME", "D", "B", "h")),
        ("D", "2021-02-15", "America/New_York"),
        ("B", "2021", "Asia/Tokyo"),
    ],
)
def test_dates_continue(frequency, start, zone):
    dates = pd.date_range(start, periods=44, freq=frequency, tz=zone)
    found = takens.forecast(pd.Series(WHITE[:20], dates[:20]), steps=24)
    assert_array_equal(found.times, dates[20:].tz_convert(None) if zone else dates[20:])


def test_the_zone_of_a_file_is_told_by_its_offsets_and_saved(command):
    dates = pd.date_range("2015", periods=42, freq="MS", tz="Europe/Berlin", name="date")
    pd.Series(WHITE[:30], dates[:30], name="x").to_csv("a.csv")
    command("forecast", "a.csv", "--steps", 12, "--save", "m.npz", "-o", "next.csv")
    assert_array_equal(pd.to_datetime(pd.read_csv("next.csv").time), dates[30:].tz_convert(None))
    assert_array_equal(takens.Forecaster.load("m.npz").predict().times, dates[30:].tz_convert(None))


def test_a_monthly_model_takes_three_new_rows():
    true = 10 * np.sin(np.arange(80) * np.pi / 6)
    series = pd.Series(true + WHITE[:80] / 5, pd.date_range("2015", periods=80, freq="MS"))
    found = takens.Forecaster(6).fit(series[:60]).predict(series[60:63])
    assert_array_equal(found.times, series.index[63:69])
    assert_allclose(found.values[:, 0], true[63:69], atol=0.5)
    assert "joined" in found.notes[-1]


def test_drivers_are_taken_at_their_dates():
    table = pd.DataFrame({"rain": WHITE[:80]}, pd.date_range("2020", periods=80))
    table["flow"] = 2 * table.rain + WHITE[100:180] / 50
    model = takens.Forecaster(5, target="flow").fit(table[:60])
    for drivers in (table.rain, table.rain[60:].rename_axis("date").reset_index()):
        assert_allclose(model.predict(drivers=drivers).values[:, 0], table.flow[60:65], atol=0.1)
    with pytest.raises(takens.InputError, match="lack the times of the forecast"):
        model.predict(drivers=table.rain[61:])
