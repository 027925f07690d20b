title: The evidence is unbiased, and its logarithm low
text: >-
  The evidence $p(y)$ is the likelihood averaged over the prior: how much of a surprise $y$ was. A run estimates it by
  the mean of its weights, before they are scaled to sum to 1. The result line shows its logarithm beside the exact
  one. Resampling gives each particle, on average, just as many copies as its weight is worth, so on average the
  estimate is right. It is unbiased.
question: Most small runs give too low a $\log p(y)$, like the first two. How can $p(y)$ be right on average?
choices:
  - It cannot; that needs many particles
  - A few lucky runs are far too high, and make up for the rest
answer: 2
runs:
  A small run: problem=toy&target=0.1,0.1&particles=4&seed=5
  Another: problem=toy&target=0.1,0.1&particles=4&seed=7
  A lucky one: problem=toy&target=0.1,0.1&particles=4&seed=2
  The mean of 1,000 such: problem=toy&target=0.1,0.1&particles=4&nodes=1000&resample_nodes_below=0
explanation: >-
  The lucky run's $p(y)$ is four times too high, and the mean of 1,000 is right. A logarithm shrinks such high values
  and stretches the low ones, so the mean of $\log p(y)$ falls short (Jensen's inequality).
try: >-
  With 4 particles, choose Repeat under Compare. The line under its charts gives both means.
