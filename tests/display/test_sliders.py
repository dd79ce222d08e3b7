import base64

import IPython.display
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
import pytest

from metapop_lib import Slider, explore
from metapop_lib.display import sliders


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(IPython.display, "display", lambda bundle, raw: bundles.append(bundle))
    monkeypatch.delenv(sliders.MODE_VARIABLE, raising=False)
    return bundles


def draw(x, y=1):
    plt.figure(figsize=(1, 1)).text(0, 0, f"{1 / x} {y}")


def widget_of(bundle):
    reference = bundle["application/vnd.jupyter.widget-view+json"]["model_id"]
    return ipywidgets.widget_serialization["from_json"](f"IPY_MODEL_{reference}", None)


def test_under_a_kernel_a_slider_redraws_and_the_default_frame_is_the_fallback(shown):
    explore(draw, x=Slider("Growth rate", [1, 2, 4]))
    control, _, picture = widget_of(shown[0]).children
    assert (control.description, control.value) == ("Growth rate", "2")
    assert picture.value == base64.b64decode(shown[0]["image/png"])
    control.index = 0
    assert picture.value != base64.b64decode(shown[0]["image/png"])
    assert plt.get_fignums() == []


def test_an_error_in_a_live_redraw_is_shown_to_the_reader(shown):
    explore(draw, x=Slider("x", [0, 1]))
    control, message, _ = widget_of(shown[0]).children
    with pytest.raises(ZeroDivisionError):
        control.index = 0
    assert "ZeroDivisionError" in message.value
    control.index = 1
    assert message.value == ""


def test_for_the_site_the_last_slider_varies_fastest(shown, monkeypatch):
    monkeypatch.setenv(sliders.MODE_VARIABLE, "frames")
    calls = []
    explore(
        lambda x, y: (calls.append((x, y)), draw(x, y)),
        x=Slider("x", [1, 2]),
        y=Slider("y", ["a", "b", "c"]),
    )
    assert calls[1:] == [(x, y) for x in (1, 2) for y in "abc"]
    assert len(set(shown[0][sliders.FRAMES_TYPE]["frames"])) == 6


def test_too_many_frames_are_refused(shown, monkeypatch):
    monkeypatch.setenv(sliders.MODE_VARIABLE, "frames")
    with pytest.raises(ValueError, match="400 frames"):
        explore(draw, x=Slider("x", range(1, 21)), y=Slider("y", range(20)))


def test_values_from_linspace_are_tidied():
    slider = Slider("x", np.linspace(0, 1, 11), start=0.3)
    assert (slider.start, slider.values[3], slider.texts[3]) == (3, 0.3, "0.3")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: explore(draw, x=Slider("x", [1, 0])), ZeroDivisionError, "frame for {'x': 0}"),
        (lambda: explore(lambda x: None, x=Slider("x", [1, 2])), ValueError, "one figure"),
        (lambda: explore(draw, x=(0, 1)), ValueError, "name=Slider"),
        (lambda: Slider("x", [1]), ValueError, "two or more values"),
        (lambda: Slider("x", [1, 2], start=3), ValueError, "start of 'x' must be one of"),
    ],
)
def test_errors_reach_the_caller(shown, call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert plt.get_fignums() == []
