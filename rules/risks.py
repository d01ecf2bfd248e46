"""What a sequential test is asked to tell apart, and how often it may be wrong."""

import math
from dataclasses import dataclass

__all__ = ["Risks"]


@dataclass(frozen=True)
class Risks:
    """`alpha` is the risk of rejecting a good build, and `beta` of accepting a bad one."""

    ratio: float = 2.0
    alpha: float = 0.05
    beta: float = 0.2

    def __post_init__(self) -> None:
        if not 1 < self.ratio < math.inf:
            raise ValueError(f"ratio is {self.ratio:g}: set it above 1, such as 2")
        for key, risk in (("alpha", self.alpha), ("beta", self.beta)):
            if not 0 < risk < 1:
                raise ValueError(f"{key} is {risk:g}: set it between 0 and 1, such as 0.05")
        if self.alpha + self.beta >= 1:
            raise ValueError("alpha and beta add up to 1 or more: lower one of them")

    @property
    def lower(self) -> float:
        """The log-likelihood ratio that accepts."""
        return math.log(self.beta / (1 - self.alpha))

    @property
    def upper(self) -> float:
        """The log-likelihood ratio that rejects."""
        return math.log((1 - self.beta) / self.alpha)

    @property
    def accept_margin(self) -> float:
        """This many failures fewer than planned accept."""
        return -self.lower / math.log(self.ratio)

    @property
    def reject_margin(self) -> float:
        """This many failures more than planned reject."""
        return self.upper / math.log(self.ratio)

    @property
    def good_rate(self) -> float:
        """A good build's failures for each one planned. A bad build has `ratio` times as many."""
        return math.log(self.ratio) / (self.ratio - 1)
