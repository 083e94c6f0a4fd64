"""The cost of one variable, for each built-in family. Fields are named as in the public costs."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

from ._numbers import LARGEST, Wide, clip, exp, power


@dataclass
class Curve:
    """A convex function g, to which ``price * x`` is added. Methods leave that term out."""

    price: float

    def domain(self) -> tuple[float, float]:
        """The paper's (a, b)."""
        return -inf, inf

    def closed(self) -> bool:
        """Whether the domain includes its finite ends."""
        return False

    def vanishes(self) -> bool:
        """Whether g is 0 throughout its domain. A `Flat` then stands in for it."""
        return getattr(self, "weight", None) == 0

    def masked(self) -> bool:
        return self.price == inf

    def strictly_convex(self) -> bool:
        return True

    def slope_limits(self) -> tuple[float, float]:
        """The limits of the slope at the two ends of the domain."""
        return -inf, inf

    def slope(self, x: float) -> float:
        """The paper's h; from the right at a kink."""
        raise NotImplementedError

    def inverse_slope(self, t: Wide) -> float:
        """The greatest x whose slope is at most t, or else the low end of the domain."""
        raise NotImplementedError

    def increment(self, k: int) -> Fraction | float:
        """``g(k) - g(k - 1)``: a fraction where possible, so that ties are seen as ties."""
        raise NotImplementedError

    def unit_cost(self, k: int) -> float:
        """What the k-th whole unit costs, price included, rounded once."""
        increment = self.increment(k)
        cost = increment + (self.price if isinstance(increment, float) else Fraction(self.price))
        if not -LARGEST <= cost <= LARGEST:
            return inf if cost > 0 else -inf
        # Rounding must not make a cost flat where it only approaches a slope.
        least, greatest = (limit + self.price for limit in self.slope_limits())
        if self.strictly_convex() and float(cost) in (least, greatest):
            return math.nextafter(cost, inf if float(cost) == least else -inf)
        return float(cost)


@dataclass
class Flat(Curve):
    """The price alone, on the domain of a curve that vanishes or is masked."""

    original: Curve

    def domain(self) -> tuple[float, float]:
        return self.original.domain()

    def closed(self) -> bool:
        return self.original.closed()

    def masked(self) -> bool:
        return self.original.masked()

    def strictly_convex(self) -> bool:
        return False

    def slope_limits(self) -> tuple[float, float]:
        return 0.0, 0.0

    def slope(self, x: float) -> float:
        return 0.0

    def inverse_slope(self, t: Wide) -> float:
        return inf if t.mantissa >= 0 else -inf

    def increment(self, k: int) -> Fraction:
        return Fraction()


@dataclass
class Quadratic(Curve):
    target: float
    weight: float

    def masked(self) -> bool:
        return super().masked() or self.target == -inf

    def slope(self, x: float) -> float:
        return self.weight * (x - self.target)

    def inverse_slope(self, t: Wide) -> float:
        return self.target + math.copysign(t.root_ratio(self.weight, 1), t.mantissa)

    def increment(self, k: int) -> Fraction:
        return Fraction(self.weight) * (Fraction(2 * k - 1, 2) - Fraction(self.target))


@dataclass
class Log(Curve):
    noise: float
    weight: float

    def domain(self) -> tuple[float, float]:
        return -self.noise, inf

    def vanishes(self) -> bool:
        return super().vanishes() or self.noise == inf

    def slope_limits(self) -> tuple[float, float]:
        return -inf, 0.0

    def slope(self, x: float) -> float:
        return -self.weight / (self.noise + x)

    def inverse_slope(self, t: Wide) -> float:
        return t.root_ratio(self.weight, -1) - self.noise if t.mantissa < 0 else inf

    def increment(self, k: int) -> float:
        return -self.weight * _log_step(self.noise + (k - 1))


@dataclass
class Reciprocal(Curve):
    weight: float
    pole: float

    def domain(self) -> tuple[float, float]:
        return -inf, self.pole

    def slope_limits(self) -> tuple[float, float]:
        return 0.0, inf

    def slope(self, x: float) -> float:
        return self.weight / (self.pole - x) / (self.pole - x)

    def inverse_slope(self, t: Wide) -> float:
        return self.pole - t.root_ratio(self.weight, -2) if t.mantissa > 0 else -inf

    def increment(self, k: int) -> Fraction:
        room = Fraction(self.pole) - k
        return Fraction(self.weight) / (room * (room + 1))


@dataclass
class Power(Curve):
    exponent: float
    weight: float
    shift: float

    def domain(self) -> tuple[float, float]:
        return -inf if self.exponent > 1 else self.shift, inf

    def closed(self) -> bool:
        return 0 < self.exponent < 1

    def slope_limits(self) -> tuple[float, float]:
        return -inf, inf if self.exponent > 1 else 0.0

    def slope(self, x: float) -> float:
        p, d = self.exponent, x - self.shift
        size = _times_power(abs(d), p - 1, self.weight, abs(p or 1))
        return math.copysign(size, d) if p > 1 else -size

    def inverse_slope(self, t: Wide) -> float:
        p = self.exponent
        if p < 1 and t.mantissa >= 0:
            return inf
        distance = Wide(t.mantissa / (p or 1), t.exponent).root_ratio(self.weight, p - 1)
        return self.shift + (math.copysign(distance, t.mantissa) if p > 1 else distance)

    def increment(self, k: int) -> Fraction | float:
        p = self.exponent
        if p == 0:
            return -self.weight * _log_step(k - 1 - self.shift)
        if p.is_integer() and abs(p) <= 16:
            d = k - Fraction(self.shift)
            return Fraction(self.weight) * (abs(d) ** int(p) - abs(d - 1) ** int(p))
        before, after = k - 1 - self.shift, k - self.shift
        near = min(abs(before), abs(after))
        if near < 1:
            change = self.weight * (power(abs(after), p) - power(abs(before), p))
        else:  # the same difference, without its cancellation
            share = -math.expm1(-abs(p) * _log_step(near))
            change = math.copysign(_times_power(near + (p > 0), p, self.weight, share), after * p)
        return -change if 0 < p < 1 else change


@dataclass
class Exp(Curve):
    weight: float
    scale: float

    def slope_limits(self) -> tuple[float, float]:
        return 0.0, inf

    def slope(self, x: float) -> float:
        return _times_exp(x / self.scale, self.weight, 1 / self.scale)

    def inverse_slope(self, t: Wide) -> float:
        if t.mantissa <= 0:
            return -inf
        mantissa, exponent = math.frexp(self.scale)
        value = Wide(t.mantissa * mantissa, t.exponent + exponent)
        return self.scale * value.log_ratio(self.weight)

    def increment(self, k: int) -> float:
        return _times_exp(k / self.scale, self.weight, -math.expm1(-1 / self.scale))


@dataclass
class Entropy(Curve):
    prior: float

    def domain(self) -> tuple[float, float]:
        return 0.0, inf if self.prior else 0.0

    def closed(self) -> bool:
        return True

    def vanishes(self) -> bool:
        return self.prior == 0

    def slope(self, x: float) -> float:
        return Wide.of(x).log_ratio(self.prior) if x else -inf

    def inverse_slope(self, t: Wide) -> float:
        return _times_exp(float(t), self.prior)

    def increment(self, k: int) -> float:
        return self.slope(k) - 1 + ((k - 1) * _log_step(k - 1) if k > 1 else 0.0)


@dataclass
class PiecewiseLinear(Curve):
    """With the default fields, the family Linear."""

    breaks: Sequence[float] = ()
    slopes: Sequence[float] = (0.0,)

    def strictly_convex(self) -> bool:
        return False

    def slope_limits(self) -> tuple[float, float]:
        return self.slopes[0], self.slopes[-1]

    def slope(self, x: float) -> float:
        return self.slopes[bisect_right(self.breaks, x)]

    def last_point_within(self, level: float) -> float:
        """The greatest x whose slope, price included, is at most `level`."""
        affordable = sum(slope + self.price <= level for slope in self.slopes)
        return (-inf, *self.breaks, inf)[affordable]

    def increment(self, k: int) -> Fraction:
        edges = [Fraction(clip(edge, k - 1, k)) for edge in (-inf, *self.breaks, inf)]
        pieces = zip(self.slopes, edges, edges[1:], strict=False)
        return sum((Fraction(slope) * (right - left) for slope, left, right in pieces), Fraction())


def _log_step(start: float) -> float:
    """``log(start + 1) - log(start)``."""
    return math.log1p(1 / start) if 1 / start <= LARGEST else -math.log(start)


def _times_exp(exponent: float, first: float, second: float = 1.0) -> float:
    """``first * second * exp(exponent)``, which may fit in a double when a part does not."""
    part = first * exp(exponent) if abs(exponent) < 700 else inf
    if 1 / LARGEST < part < inf:
        return part * second
    return exp(exponent + math.log(first) + math.log(second))


def _times_power(base: float, exponent: float, first: float, second: float) -> float:
    """The same for ``base ** exponent``."""
    size = power(base, exponent)
    if 1e-280 < size < 1e280 or not 0 < base < inf:
        return first * (second * size)
    return _times_exp(exponent * math.log(base), first, second)


@dataclass
class Opaque(Curve):
    """One variable of a Custom cost. Its callbacks serve all variables at once: see `_custom`."""

    domain_low: float
    domain_high: float

    def domain(self) -> tuple[float, float]:
        return self.domain_low, self.domain_high


def simplified(curve: Curve) -> Curve:
    """A masked variable cannot move, so neither its cost nor its price matters."""
    if curve.masked():
        return Flat(0.0, curve)
    return Flat(curve.price, curve) if curve.vanishes() else curve


FAMILIES: dict[str, type[Curve]] = {
    "Quadratic": Quadratic,
    "Log": Log,
    "Reciprocal": Reciprocal,
    "Power": Power,
    "Exp": Exp,
    "Entropy": Entropy,
    "Linear": PiecewiseLinear,
    "PiecewiseLinear": PiecewiseLinear,
    "Custom": Opaque,
}
