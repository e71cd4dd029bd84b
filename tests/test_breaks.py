import pytest
from breaks import BREAKS, ROOT


@pytest.mark.parametrize("name", BREAKS)
def test_a_break_still_fits_the_source(name):
    fault = BREAKS[name]
    assert (ROOT / fault.file).read_text().count(fault.old) == 1
    for test in fault.tests:
        file, _, function = test.partition("::")
        assert f"def {function.partition('[')[0]}" in (ROOT / file).read_text()
