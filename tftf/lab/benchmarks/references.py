"""Other likelihoods and other flows, against many weighted draws from the flow's own ODE."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor, nn
from torch.distributions import Laplace, Poisson, StudentT

from tftf.lab.benchmarks.posteriors import Modes, Shape
from tftf.lab.benchmarks.truth import (
    COLUMNS,
    Errors,
    Task,
    Truth,
    outcomes,
    random_seeds,
    summary,
)
from tftf.models.mixture import GaussianMixture
from tftf.models.observation import from_observation
from tftf.sampler.core.model import LogLikelihood, Velocity
from tftf.sampler.runs.run import Run
from tftf.views.table import Table, progress

DRAWS, SOLVED_DRAWS, SOLVING_STEPS = 2_000_000, 20_000, 48
Maker = Callable[[Tensor, np.random.Generator], LogLikelihood]  # from the true x


def _floats(values: np.ndarray) -> Tensor:
    return torch.tensor(values, dtype=torch.float32)


def _counts(truth: Tensor, rng: np.random.Generator) -> LogLikelihood:
    exposure = 10 ** rng.uniform(0, 2)
    y = _floats(rng.poisson(exposure * truth[:2].exp().numpy()))
    return lambda x: Poisson(exposure * x[:, :2].exp(), validate_args=False).log_prob(y).sum(1)


def _student(truth: Tensor, rng: np.random.Generator) -> LogLikelihood:
    scale = 10 ** rng.uniform(-1.3, -0.3)
    y = truth[:2] + scale * _floats(rng.standard_t(3, 2))
    return lambda x: StudentT(3, x[:, :2], scale).log_prob(y).sum(1)


def _laplace(truth: Tensor, rng: np.random.Generator) -> LogLikelihood:
    scale = 10 ** rng.uniform(-1.3, -0.3)
    y = truth[:2] + scale * _floats(rng.laplace(size=2))
    return lambda x: Laplace(x[:, :2], scale).log_prob(y).sum(1)


def _classifier(truth: Tensor, rng: np.random.Generator) -> LogLikelihood:
    first, second = _floats(rng.normal(size=(4, 16))), _floats(rng.normal(size=(16, 5)))
    label = int(((truth @ first).tanh() @ second).argmax())
    return lambda x: ((x @ first).tanh() @ second).log_softmax(1)[:, label]


def _operator(operator: Callable[[Tensor], Tensor], noise: float) -> Maker:
    def make(truth: Tensor, rng: np.random.Generator) -> LogLikelihood:
        clean = operator(truth[None])[0].numpy()
        return from_observation(clean + noise * rng.normal(size=clean.shape), operator, noise)

    return make


LIKELIHOODS: dict[str, Maker] = {
    "Poisson counts": _counts,
    "Student's t": _student,
    "Laplace": _laplace,
    "A classifier": _classifier,
    "A distance": _operator(lambda x: x[:, :2].norm(dim=1, keepdim=True), 0.05),
    "A product and a sine": _operator(
        lambda x: torch.stack([x[:, 0] * x[:, 1], x[:, 2].sin()], 1), 0.1
    ),
}


def other_task(make: Maker, seed: int, draws: int = DRAWS) -> Task:
    rng = np.random.default_rng(seed)
    modes = Modes(Shape(), rng)
    prior = _floats(modes.draw(draws, rng))
    likelihood = make(prior[0], rng)
    return Task(modes.velocity, likelihood, Truth.by_weighing(prior[1:], likelihood))


def likelihoods(quick: bool) -> Table:
    seeds, draws = (random_seeds(1), 20_000) if quick else (random_seeds(30), DRAWS)
    table = Table(
        f"Other likelihoods, no setting but the seed, {len(seeds)} problems each from {seeds[0]}",
        ["Likelihood", *COLUMNS],
    )
    for name, make in progress([*LIKELIHOODS.items()][: 1 if quick else None], "Likelihoods"):
        found = outcomes(partial(other_task, make, draws=draws), seeds)
        table.rows.append([name, *summary(found, len(seeds))])
    return table


@torch.no_grad()
def ode_task(velocity: Velocity, size: int, seed: int, draws: int = SOLVED_DRAWS) -> Task:
    """Two coordinates of one of the flow's samples are seen, through half of their deviation."""
    rng = torch.Generator().manual_seed(seed)
    x = torch.randn(draws, size, generator=rng)
    times = (1 - torch.linspace(0, math.pi, SOLVING_STEPS + 1).cos()) / 2  # finer at both ends
    for t, step in zip(times, times.diff(), strict=False):
        middle = x + step / 2 * velocity(x, t.expand(draws))
        x = x + step * velocity(middle, (t + step / 2).expand(draws))
    noise = x[:, :2].std(0) / 2
    y = x[0, :2] + noise * torch.randn(2, generator=rng)
    likelihood = from_observation(y, lambda x: x[:, :2], noise)
    return Task(velocity, likelihood, Truth.by_weighing(x[1:], likelihood))


def _mixture(seed: int, size: int = 2) -> GaussianMixture:
    rng = np.random.default_rng(seed)
    return GaussianMixture(np.ones(4), rng.normal(size=(4, size)), rng.uniform(0.1, 0.4))


def guided(prior: GaussianMixture, strength: float) -> Velocity:
    """Classifier-free guidance towards the first component."""
    one = GaussianMixture([1], prior.means[:1], prior.covariances[:1])
    return lambda x, t: prior.velocity(x, t).lerp(one.velocity(x, t), strength)


def on_a_cosine_path(prior: GaussianMixture) -> Velocity:
    def velocity(x: Tensor, t: Tensor) -> Tensor:
        angle = math.pi / 2 * t[:, None]
        signal, noise = angle.sin(), angle.cos().clamp(min=0)
        point, time = x / (signal + noise), signal / (signal + noise)
        straight = prior.velocity(point, time[:, 0])
        data, start = point + (1 - time) * straight, point - time * straight
        return math.pi / 2 * (noise * data - signal * start)

    return velocity


class Network(nn.Module):
    """In many dimensions a few dense layers cannot pass x through, so a gain does that."""

    def __init__(self, size: int, width: int) -> None:
        super().__init__()
        hidden = [layer for _ in range(2) for layer in (nn.Linear(width, width), nn.SiLU())]
        self.dense = nn.Sequential(
            nn.Linear(size + 1, width), nn.SiLU(), *hidden, nn.Linear(width, size)
        )
        self.gain = (
            nn.Sequential(nn.Linear(1, 32), nn.SiLU(), nn.Linear(32, 1)) if size > 16 else None
        )

    def forward(self, x: Tensor, t: Tensor) -> Tensor:
        time = 4 * t[:, None] - 2
        output = self.dense(torch.cat([x, time], 1))
        return output + self.gain(time) * x if self.gain else output


def trained(
    size: int,
    pairs: Callable[[int], tuple[Tensor, Tensor]],
    seed: int,
    rounds: int,
    predicts_noise: bool = False,
) -> Network:
    """`pairs` gives that many noises and data. Odd seeds never lower the learning rate."""
    with torch.random.fork_rng(devices=[]), torch.enable_grad():
        torch.manual_seed(seed)
        network = Network(size, 64 if size < 8 else 128)
        optimizer = torch.optim.Adam(network.parameters())
        for done in range(rounds):
            optimizer.param_groups[0]["lr"] = 1e-3 if seed % 2 else 4e-3 * (1 - done / rounds)
            (noise, data), t = pairs(192), torch.rand(192)
            optimizer.zero_grad()
            wanted = noise if predicts_noise else data - noise
            (network(noise.lerp(data, t[:, None]), t) - wanted).square().mean().backward()
            optimizer.step()
    return network.requires_grad_(False)


def clusters(size: int, scale: float, seed: int) -> Callable[[int], tuple[Tensor, Tensor]]:
    """Five modes in a subspace of up to six dimensions, with a little noise across it."""
    rng, inner = np.random.default_rng(seed), min(size, 6)
    centres, width = _floats(rng.normal(size=(5, inner))), rng.uniform(0.15, 0.5)
    axes = _floats(np.linalg.qr(rng.normal(size=(size, inner))).Q.T * math.sqrt(size / inner))

    def pairs(count: int) -> tuple[Tensor, Tensor]:
        points = centres[torch.randint(5, (count,))] + width * torch.randn(count, inner)
        return torch.randn(count, size), scale * (points @ axes + 0.1 * torch.randn(count, size))

    return pairs


def _with_optimal_pairs(seed: int) -> Network:
    independent = clusters(2, 1, seed)

    def pairs(count: int) -> tuple[Tensor, Tensor]:
        noise, data = independent(count)
        return noise, data[linear_sum_assignment(torch.cdist(noise, data).square())[1]]

    return trained(2, pairs, seed, rounds=1000)


FLOWS: dict[str, tuple[int, Callable[[int], Velocity]]] = {
    "Guidance of 2": (2, lambda seed: guided(_mixture(seed), 2)),
    "Guidance of 5": (2, lambda seed: guided(_mixture(seed), 5)),
    "Guidance of 3, D = 8": (8, lambda seed: guided(_mixture(seed, 8), 3)),
    "A cosine path": (2, lambda seed: on_a_cosine_path(_mixture(seed))),
    "Optimal-transport pairs, trained": (2, _with_optimal_pairs),
}


def flows(quick: bool) -> Table:
    def task(size: int, make: Callable[[int], Velocity], seed: int) -> Task:
        return ode_task(make(seed), size, seed)

    seeds = random_seeds(1 if quick else 12)
    table = Table(
        f"Flows off the straight path, no setting but the seed, {len(seeds)} each from {seeds[0]}",
        ["Flow", "Annealed", *COLUMNS],
    )
    for name, (size, make) in progress([*FLOWS.items()][: 1 if quick else None], "Flows"):
        found = outcomes(partial(task, size, make), seeds)
        table.rows.append([name, _annealed(found), *summary(found, len(seeds))])
    return table


def _annealed(found: list[tuple[Errors, Run]]) -> int:
    return sum(run.settings.method == "annealed" for _, run in found)


def networks(quick: bool) -> Table:
    """Sound networks, on data of the deviation 0.1 to 10 and trained for 800 to 3,000 rounds."""

    def task(size: int, seed: int) -> Task:
        rng = np.random.default_rng(seed)
        pairs = clusters(size, 10 ** rng.uniform(-1, 1), seed)
        network = trained(size, pairs, seed, 100 if quick else int(rng.uniform(800, 3000)))
        return ode_task(network, size, seed, SOLVED_DRAWS if size < 100 else SOLVED_DRAWS // 4)

    sizes = (2,) if quick else (2, 8, 32, 128, 784)
    every = random_seeds(len(sizes) * (1 if quick else 4))
    table = Table(
        f"{len(every)} newly trained networks, no setting but the seed, from {every[0]}",
        ["D", "Annealed", *COLUMNS],
    )
    for place, size in enumerate(progress(sizes, "Sizes")):
        seeds = every[place :: len(sizes)]
        found = outcomes(partial(task, size), seeds)
        table.rows.append([size, _annealed(found), *summary(found, len(seeds))])
    return table
