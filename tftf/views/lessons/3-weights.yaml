title: Importance weights, in few dimensions and in many
text: |
  Guided particles come from some other distribution $q(x)$. **Importance sampling** gives each the weight
  $$w = \frac{p(x)\,p(y \mid x)}{q(x)},$$
  which is what we want over what we got. Weighted averages are then right again.

  The **effective sample size**, $\mathrm{ESS} = (\sum w)^2 / \sum w^2$, says how many evenly weighted particles they
  are worth.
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
  Repeat it in the plane:
    run: problem=toy&target=0.1,0.1&method=is&particles=16&steps=12
    sweep: seed
    charts: ess
explanation: |
  One digit holds all the weight. The logarithm of a weight is a sum over the dimensions, so its spread grows with their
  number. For images $q$ can only be estimated, which makes it worse still.

  The cure is to weigh on the way, before the weights have drifted far apart.
try: Raise Particles K to 512. The weighted points fill the purple contours, which guidance alone never did.
