import numpy as np
import pytest

from metapop_lib.numerics import checks


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: checks.numbers("rate", [[1, 2], [-3, 4]]), r"rate\[1, 0\] .* at least 0, got -3"),
        (lambda: checks.numbers("rate", np.nan), "rate must be finite"),
        (lambda: checks.numbers("rate", "0.5"), "rate must hold real numbers"),
        (lambda: checks.numbers("rate", None), "rate must hold real numbers"),
        (lambda: checks.numbers("rate", 1j), "rate must hold real numbers"),
        (lambda: checks.numbers("rate", [[1], [2, 3]]), "rate must hold real numbers"),
        (lambda: checks.number("share", 1, 0, 1, strict=True), "strictly between 0 and 1, got 1"),
        (lambda: checks.number("share", [1, 2]), "share must be a single number"),
        (lambda: checks.per_patch("birth", [1, 2], 3), "birth must be one number or 3"),
        (lambda: checks.count("runs", 2.5), "runs must be a whole number"),
        (lambda: checks.output_times([2, 1]), "rising order"),
        (lambda: checks.output_times([]), "one or more"),
        (lambda: checks.generator(-1), "rng must be"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_checked_array_is_a_read_only_copy():
    given = np.array([1.0, 2.0])
    checked = checks.per_patch("birth", given, 2)
    given[0] = 9
    assert checked.tolist() == [1, 2]
    assert not checked.flags.writeable
