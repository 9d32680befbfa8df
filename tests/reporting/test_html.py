import pytest

from psysignal.reporting.parts.html import p_value


@pytest.mark.parametrize(
    ("value", "text"),
    [(3e-9, "< 0.0001"), (1 / 10_000, "0.0001"), (0.0047, "0.0047"), (0.52, "0.52")],
)
def test_a_p_value_is_never_rounded_to_zero(value, text):
    assert p_value(value) == text
