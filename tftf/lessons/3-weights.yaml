title: Weights correct it, and collapse as the dimension grows
text: >-
  Guided particles come from some other distribution $q$. Give each the importance weight
  $w = p(x)\,p(y \mid x) / q(x)$ and weighted averages become right again. The effective sample size,
  $\mathrm{ESS} = (\sum w)^2 / \sum w^2$, says how many evenly weighted particles they are worth.
question: It works in 2 dimensions. What is the ESS of 8 digits, which have 784?
choices:
  - Near 8
  - About 4
  - Near 1
answer: 3
runs:
  In 2 dimensions: problem=toy&target=0.1,0.1&method=is&particles=512
  In 784 dimensions: problem=mnist&method=is&particles=8&steps=16
explanation: >-
  A log weight is a sum over dimensions, so its spread grows with their number, until one particle holds nearly
  everything. For images the density $q$ can only be estimated, and that noise makes it worse still. The cure is to
  weigh on the way, before the weights have drifted far apart.
try: On the toy, raise β to 1. Too strong a push is a poor $q$, and the ESS shows it.
