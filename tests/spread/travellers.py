"""Objects that pickling would alter, where other processes can import them."""

SETTINGS = {"shift": 0.0}


def shifted_by_a_setting(rng, size):
    return rng.normal(SETTINGS["shift"], size=size)


class Forgetful:
    """A distribution that is pickled without its shift."""

    shift = 0.0

    def __init__(self, shift):
        self.shift = shift

    def __getstate__(self):
        return {}

    def __call__(self, rng, size):
        return rng.normal(self.shift, size=size)


class Shift:
    """Without an amount, this makes an instance of a simpler class."""

    def __new__(cls, amount=None):
        return super().__new__(NoShift if amount is None else cls)

    def __init__(self, amount=None):
        self.amount = amount

    def __call__(self, rng, size):
        return rng.normal(self.amount, size=size)


class NoShift(Shift):
    def __call__(self, rng, size):
        return rng.normal(size=size)


class Unbuildable:
    def __reduce__(self):
        return int, ("not a number",)
