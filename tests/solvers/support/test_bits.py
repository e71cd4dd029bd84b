import numpy as np
import pytest

from aspland.solvers.support.bits import Fields, pack, transposed, unpack


@pytest.mark.parametrize("count", [1, 3, 100])
def test_squares_are_mirrored(count):
    bits = np.random.default_rng(count).random((count, 64, 64)) < 0.5
    images = np.ascontiguousarray(transposed(pack(bits).reshape(count, 64)))
    assert (unpack(images).reshape(bits.shape) == bits.transpose(0, 2, 1)).all()


def test_a_row_with_one_empty_field_is_noticed_wherever_the_words_end():
    rng = np.random.default_rng(0)
    for _ in range(100):
        sizes = rng.choice([1, 2, 3, 30, 64, 150], rng.integers(1, 8))
        values = np.cumsum(sizes) - sizes + rng.integers(sizes)
        rows = np.zeros((len(sizes) + 1, sizes.sum()), bool)
        rows[:, values] = True
        rows[np.arange(len(sizes)), values] = False
        fields = Fields(np.repeat(np.arange(len(sizes)), sizes))
        assert fields.all_hit(pack(rows)).tolist() == [False] * len(sizes) + [True]
