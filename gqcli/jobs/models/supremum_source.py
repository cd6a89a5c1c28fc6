"""What feeds the buffer in `bound supremum` and its simulator, and whether a rate can serve it."""

from dataclasses import dataclass

from gqcli.core.common.checks import check_not_negative, check_positive
from gqcli.core.supremum.trace import Trace
from gqcli.core.supremum.traffic import Traffic
from gqcli.errors import InputError
from gqcli.jobs.models.sweep import Options


@dataclass(frozen=True)
class Source:
    """Typed terms or a trace, and the mean rate if that is known."""

    traffic: Traffic | Trace
    mean: float | None

    def spare(self, kappa: float | None, rate: float | None) -> float | None:
        """kappa, from whichever of the two options was given."""
        if rate is not None and self.mean is not None:
            if not rate > self.mean:
                raise InputError(
                    f"the queue is unstable: the service rate {rate:.10g} is not above the mean input "
                    f"{self.mean:.10g}. Raise --rate."
                )
            kappa = rate - self.mean
        if kappa is not None:
            if not kappa > 0:
                raise InputError(
                    f"the queue is unstable: kappa, the service rate less the mean input, is {kappa:g} "
                    "and must be above 0."
                )
            check_positive("kappa", kappa)
        return kappa

    def check(self, options: Options) -> None:
        """Refuse a bad value before any point of the sweep is worked out."""
        for kappa in options["kappa"]:
            self.spare(kappa, None)
        for rate in options["rate"]:
            self.spare(None, rate)
        for buffer in options["buffer"]:
            check_not_negative("the buffer", buffer)
