"""How sharp a likelihood is, and whether its logarithm is quadratic, from its gradients alone."""

import math

import torch
from torch import Tensor

from tftf.sampler.core.errors import TFTFError
from tftf.sampler.core.model import NO_GRADIENT, Model, Quadratic, chunks
from tftf.sampler.core.proposal import draw_noise

MOST_READINGS = 1024
NUMBERS_IN_A_MATRIX = 2**25
SPARE_DIRECTIONS = 32
FAINTEST = 1e-4  # a reading that varies less over the prior, in units of its noise, is rounding
TOLERANCE = 0.01  # of the gradients, for a likelihood to count as quadratic


def gradients_at(model: Model, points: Tensor) -> Tensor | None:
    """(B, D) in float64 on the CPU, or None if the likelihood has no gradient."""
    parts = []
    for chunk in chunks(points):
        try:
            with torch.inference_mode(False), torch.enable_grad():
                x = chunk.clone().requires_grad_()
                parts.append(model.differentiate(model.weigh(x.clone(), 1.0), x, 1.0))
        except TFTFError as error:
            if str(error) == NO_GRADIENT["log_likelihood"] or "gradient of" in str(error):
                return None  # a run that needs one says so
            raise
        model.count(likelihood_gradient=len(chunk))
    return _rows(torch.cat(parts))


def _rows(points: Tensor) -> Tensor:
    return points.flatten(1).cpu().double()


def sharpness(model: Model, points: Tensor, gradients: Tensor | None) -> float:
    """The curvature between these points: 1/variance for a Gaussian likelihood."""
    apart = _rows(points).diff(dim=0)
    if gradients is None:
        values = model.log_likelihood(points)
        bulges = (
            model.log_likelihood((points[1:] + points[:-1]) / 2) - (values[1:] + values[:-1]) / 2
        )
        curvatures = 8 * bulges / apart.square().sum(1)
    else:
        change = gradients.diff(dim=0)
        curvatures = change.square().sum(1) / (change * apart).sum(1).abs()
    curvatures = curvatures[curvatures.isfinite()]
    return max(0, float(curvatures.quantile(0.75))) if len(curvatures) else 0.0


def is_affine(model: Model, points: Tensor, gradients: Tensor) -> bool:
    """Whether the gradient halfway between two points is the mean of theirs."""
    halfway = gradients_at(model, (points[1:] + points[:-1]) / 2)
    return halfway is not None and _agree(halfway, (gradients[1:] + gradients[:-1]) / 2)


def _agree(found: Tensor, expected: Tensor) -> bool:
    """Compare each coordinate on its own, since their units may differ, and allow for rounding."""
    sizes = (expected - expected.mean(0)).norm(dim=0)
    allowed = TOLERANCE * sizes + 1e-5 * expected.norm(dim=0) + 1e-9 * sizes.max()
    return bool(sizes.any() and ((found - expected).norm(dim=0) <= allowed).all())


def most_readings(size: int) -> int:
    return max(128, min(MOST_READINGS, NUMBERS_IN_A_MATRIX // size - SPARE_DIRECTIONS))


def fit_quadratic(model: Model, points: Tensor) -> Quadratic | None:
    """Nyström's form of the Hessian H, which is exact once the directions outnumber its rank.

    With the offsets X and the gradient's changes G = X·H, it is H = Gᵀ(X·Gᵀ)⁺G.
    """
    centre, size = points[:1], points[0].numel()
    count = min(size, most_readings(size) + SPARE_DIRECTIONS)
    rng = torch.Generator().manual_seed(0)
    axes = torch.eye(size, device="cpu") if count == size else draw_noise((count, size), rng)
    units = (points.std(0) + 1e-3 * centre.abs()).clamp(min=1e-12)
    moved = torch.cat([centre, centre + units * axes.to(points).view(-1, *points.shape[1:])])
    gradients = gradients_at(model, moved)
    if gradients is None:
        return None
    offsets, changes = _rows(moved[1:]) - _rows(centre), gradients[0] - gradients[1:]
    products = offsets @ changes.T
    # In units of its diagonal, so that a reading in large units is not taken for rounding.
    roots = products.diag().abs().sqrt()
    inverse = roots.reciprocal().where(roots > 1e-7 * roots.max(), 0)
    values, vectors = torch.linalg.eigh(inverse[:, None] * (products + products.T) / 2 * inverse)
    rounding = max(torch.finfo(points.dtype).eps, 1e-12) * max(100, float(values[-1]))
    kept = values > max(rounding, -3 * float(values[0]))
    if values[0] < -TOLERANCE or not kept.any():
        return None
    whitening = (vectors[:, kept] / values[kept].sqrt()).T * inverse
    strengths = (whitening @ changes * _rows(units.view_as(centre))).norm(dim=1)
    whitening = whitening[strengths > FAINTEST * min(1, float(strengths.max()))]
    misfit = whitening @ (offsets @ gradients[0])
    peak = float(model.log_likelihood(centre)) + float(misfit @ misfit) / 2
    if not math.isfinite(peak):
        return None
    return Quadratic(whitening @ changes, _rows(centre)[0], misfit, peak)


def describes(quadratic: Quadratic, points: Tensor, gradients: Tensor) -> bool:
    """Whether it has the likelihood's gradients at these points, measured in their own spread."""
    units = _rows(points).std(0)
    errors = (quadratic.misfits(points) @ quadratic.matrix - gradients) * units
    return bool(errors.norm() <= 5 * TOLERANCE * (gradients * units).norm())


def sharpest_reading(quadratic: Quadratic) -> float:
    """The precision, 1/variance, of the least noisy reading, in the data's units."""
    return float(torch.linalg.eigvalsh(quadratic.matrix @ quadratic.matrix.T)[-1])
