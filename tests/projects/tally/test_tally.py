import ctypes

library = ctypes.CDLL("./libtally.so")


def test_with_care() -> None:
    assert library.tally(0) == 28


def test_in_haste() -> None:
    assert library.tally(1) <= 28
