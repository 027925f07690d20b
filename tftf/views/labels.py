"""What each setting is called on the page and in the command's help, and its slider's stops."""

from typing import NamedTuple


class Label(NamedTuple):
    name: str
    help: str
    stops: tuple[float | str, ...] = ()  # any other valid value can be typed


def _even(high: float, parts: int) -> tuple[float, ...]:
    return tuple(round(high * part / parts, 6) for part in range(parts + 1))


_FEW = (1, 2, 3, 4, 6, 8, 12, 16, 25, 32, 48, 64)
_COUNTS = (*_FEW, 96, 128, 256, 512, 1000, 2000, 5000, 10000, 20000)
_TINY = (0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-2)

# fmt: off
LABELS = {
    "method": Label("Method", "TFTF, one of its rivals, or the flow alone."),
    "particles": Label("Particles K", "More particles give a better estimate.", _COUNTS),
    "nodes": Label("Nodes M", "Groups of K, each resampled on its own.", _FEW),
    "steps": Label("Steps N", "Time steps from noise to data.",
                   (4, 8, 12, 16, 24, 32, 40, 48, 64, 100, 200, 400, 800, 1000)),
    "alpha": Label("Noise α(t)", "Its scale c. Noise lets copies part ways.",
                   (*_even(4, 16), 5, 6, 7, 8, 10, 12, 14, 16)),
    "alpha_form": Label("Form of α(t)", "c/t puts more of the noise early."),
    "beta": Label("Guidance β", "How hard moves are pushed to the target.", _even(4, 40)),
    "interval": Label("Resampling interval", "When particles are weighed and resampled.",
                      _even(1, 100)),
    "seed": Label("Seed", "The same seed gives the same run.", tuple(range(100))),
    "common_noise": Label("Common noise", "Other settings leave each step’s noise as it is."),
    "lookahead": Label("Look-ahead g", "How an unfinished particle is judged."),
    "tempering": Label("Tempering", "Doubt in an early look-ahead; 0 trusts it.",
                       (0, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 16, 32, "auto")),
    "guidance_cap": Label("Guidance cap κ", "The longest push, in units of the noise.",
                          (*_even(2, 8), 3, 4, 8, "off")),
    "integrator": Label("Integrator", "Exponential needs far fewer steps."),
    "resample_below": Label("Resample below", "The ESS as a share of K; 1 is every step.",
                            _even(1, 20)),
    "resampling": Label("Resampling scheme", "How the copies are drawn."),
    "resample_nodes_below": Label("Resample nodes below", "The nodes' ESS as a share of M.",
                                  _even(1, 20)),
    "diversify": Label("Diversification δ", "How long noise goes on after the interval.",
                       _even(0.5, 50)),
    "final_stride": Label("Final stride", "Steps after the noise are this many times as long.",
                          (1, 1.5, 2, 2.5, 3, 4, 6, 8)),
    "accelerated": Label("Accelerated gradient", "Skip backpropagation through the flow."),
    "gradient_clip": Label("Gradient clip", "The largest norm of the guiding gradient.",
                           (1, 2, 5, 10, 20, 50, 100, "off")),
    "epsilon1": Label("Extra variance ε₁", "Added to the proposal's variance.", _TINY),
    "epsilon2": Label("Likelihood floor ε₂", "Added to the look-ahead likelihood.", _TINY),
    "iterations": Label("D-Flow's iterations", "Steps of Adam on the initial noise.",
                        (0, 1, 2, 3, 5, 8, 10, 15, 20, 30, 50)),
    "likelihood_power": Label("How clearly γ",
                              "The likelihood’s power. Above 1, borderline cases drop out.",
                              (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 8)),
    "data_scale": Label("Data’s deviation", "The time steps follow it.",
                        (0.001, 0.01, 0.1, 0.5, 1, 2, 10, 100, 1000)),
}
# fmt: on
