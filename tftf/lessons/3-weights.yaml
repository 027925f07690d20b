title: Weights correct it, and collapse as the dimension grows
text: >-
  Guided particles come from some other distribution, the proposal $q(x)$. Give each the importance weight $w =
  p(x)\,p(y \mid x) / q(x)$, what we want over what we got, and weighted averages become right again. A dot's area is
  its weight. The effective sample size, $\mathrm{ESS} = (\sum w)^2 / \sum w^2$, says how many evenly weighted
  particles they are worth.
question: Of 16 points in the plane, about a third count. What is the ESS of 16 digits, which have 784 pixels each?
choices:
  - Near 16
  - About 5 again
  - Near 1
answer: 3
runs:
  In 2 dimensions: problem=toy&target=0.1,0.1&method=is&particles=16&steps=12&seed=2
  In 784 dimensions: problem=mnist&method=is&particles=16&steps=12&seed=2
explanation: >-
  One bar holds all the weight. A log weight is a sum over dimensions, so its spread grows with their number. For
  images $q$ can only be estimated, and that noise makes it worse still. The cure is to weigh on the way, before the
  weights have drifted far apart.
try: >-
  On the toy, raise Particles K to 512. The weighted cloud fills the purple contours, which guidance alone never did.
