title: Importance weights, in few dimensions and in many
text: |
  Guided particles come from some other distribution $q(x)$. **Importance sampling** gives each the weight
  $$w = \frac{p(x)\,p(y \mid x)}{q(x)},$$
  which is what we want over what we got. Weighted averages are then right, given enough particles.

  The **effective sample size**, $\mathrm{ESS} = (\sum w)^2 / \sum w^2$, says roughly how many evenly weighted
  particles they are worth.
question: In the plane, 16 particles typically have an ESS of 6 or 7. What is it for 16 digits of 784 pixels?
choices:
  - It is near 16.
  - It is 6 or 7 again.
  - It is near 1.
answer: 3
views: particles weights
figures: ess
sliders:
  particles: 4 64 512
runs:
  2 dimensions beside 784:
    run: problem=toy&target=0.1,0.1&method=is&particles=16&steps=12
    pinned: problem=mnist&method=is&particles=16&steps=12
    names: In 2 dimensions; In 784 dimensions
  A sharper likelihood in the plane:
    run: problem=toy&target=0.1,0.1&method=is&particles=16&steps=12
    pinned: problem=toy&target=0.1,0.1 | noise 0.1&method=is&particles=16&steps=12
    names: The usual likelihood; A sharper likelihood
    sweep: seed
    charts: ess
explanation: |
  One digit holds nearly all the weight. What counts is how far $q$ is from the posterior, so a sharper likelihood does
  the same in the plane. In a picture, the mismatches of many pixels add up in $\log w$. There $p$ and $q$ can also only be
  estimated, and those errors alone ruin the ESS.

  The cure is to weigh on the way, before the weights have drifted far apart.
try: Raise Particles K to 512. The weighted points fill the purple contours, which guidance alone never did.
