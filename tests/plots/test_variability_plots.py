"""The plots of variability show the values that were measured."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from ecgfast import HRV, InputError, hrv
from ecgfast.plots import plot_hrv_spectrum, plot_intervals, plot_poincare
from support.intervals import sinus


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture(scope="module")
def result():
    return hrv(np.insert(np.diff(sinus(300)), 100, 5000))


def test_an_artefact_is_marked_and_does_not_flatten_the_rest(result, ax):
    plot_intervals(result, ax=ax)
    assert [text.get_text() for text in ax.get_legend().texts] == ["1 left out"]
    assert result.nn.max() < ax.get_ylim()[1] < 1100
    assert ax.lines[-1].get_xdata() == pytest.approx([result.intervals.times[100]])


def test_the_area_under_the_spectrum_is_the_power(result, ax):
    hertz, density = plot_hrv_spectrum(result, ax=ax).lines[0].get_data()
    assert np.trapezoid(density, hertz) == pytest.approx(result.total_power, rel=0.05)


def test_the_map_pairs_only_neighbours(result, ax):
    plot_poincare({"rest": result}, ax=ax)
    assert len(ax.lines[0].get_xdata()) == len(result.nn) - 2
    assert (ax.patches[0].width, ax.patches[0].height) == (2 * result.sd2, 2 * result.sd1)


@pytest.mark.parametrize("plot", [plot_intervals, plot_hrv_spectrum, plot_poincare])
def test_what_is_withheld_is_said_and_other_input_refused(plot, ax):
    plot(HRV(), ax=ax)
    plot(hrv([500, 1100] * 60), ax=ax)
    assert any(word in ax.get_legend().texts[-1].get_text() for word in ("withheld", "left out"))
    with pytest.raises(InputError, match="what hrv returns"):
        plot([800, 810], ax=ax)
